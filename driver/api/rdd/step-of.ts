import { KindlingError } from "../../../core/errors";
import { preview } from "../../../core/preview";
import { Step } from "../lineage/step";
import type { Session } from "../session";
import type { RDD } from "./rdd";

/** The step behind an argument, which must be an RDD, and of the given session if there is one. */
export function stepOf(rdd: RDD<unknown>, operator: string, session?: Session): Step {
  if (!(rdd?.step instanceof Step)) {
    throw new KindlingError(
      `${operator} needs an RDD, but got ${preview(rdd)}. sc.parallelize makes one of an array.`,
    );
  }
  if (session && rdd.step.call.session !== session) {
    throw new KindlingError(
      `${operator} got an RDD of another SparkContext. Make all the RDDs of a job with one context.`,
    );
  }
  return rdd.step;
}
