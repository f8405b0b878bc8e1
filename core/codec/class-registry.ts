/** Lets instances of the job's classes keep their methods: a block names each class by a reference. */
export interface ClassRegistry {
  /**
   * The reference for instances with this prototype, or undefined if it is no class of the job.
   * Throws if the class cannot travel, as when it has `#private` state.
   */
  referenceTo(prototype: object): string | undefined;
  prototypeFor(reference: string): object;
}
