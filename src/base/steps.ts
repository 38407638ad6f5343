/**
 * Long synchronous work that yields between its steps and returns its result. A server runs other
 * requests at each yield, so a step should read no more than a few nodes.
 */
export type Steps<Result> = Generator<undefined, Result, undefined>

/** Does all the steps at once. */
export function finish<Result>(steps: Generator<unknown, Result, undefined>): Result {
  for (;;) {
    const step = steps.next()
    if (step.done) return step.value
  }
}
