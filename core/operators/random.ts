import { mix } from "../keys/hash";

/** The sfc32 generator. Seeded samples depend on its exact output, so that must never change. */
export class Random {
  private a: number;
  private b: number;
  private c: number;
  private counter = 1;

  /** Each `stream` of one seed is independent of the others. */
  constructor(seed: number, stream: number) {
    const bytes = new DataView(new ArrayBuffer(8));
    bytes.setFloat64(0, seed);
    this.a = mix(bytes.getInt32(0));
    this.b = mix(bytes.getInt32(4));
    this.c = mix(stream);
    for (let round = 0; round < 16; round++) this.nextBits();
  }

  /** Uniform in [0, 1), with 53 bits. */
  next(): number {
    return ((this.nextBits() >>> 5) * 2 ** 26 + (this.nextBits() >>> 6)) / 2 ** 53;
  }

  /** A whole number from 0 to `limit - 1`. */
  below(limit: number): number {
    return Math.floor(this.next() * limit);
  }

  /** Counts the arrivals of a unit-rate process in `mean` time, which cannot underflow. */
  poisson(mean: number): number {
    let arrivals = 0;
    for (let left = mean; (left += Math.log(1 - this.next())) > 0;) arrivals++;
    return arrivals;
  }

  private nextBits(): number {
    const result = (this.a + this.b + this.counter) | 0;
    this.counter = (this.counter + 1) | 0;
    this.a = this.b ^ (this.b >>> 9);
    this.b = (this.c + (this.c << 3)) | 0;
    this.c = (((this.c << 21) | (this.c >>> 11)) + result) | 0;
    return result;
  }
}
