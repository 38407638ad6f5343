import type { Progress } from '../base/progress.js'
import type { Pace } from './pace.js'

/** A point between two short stretches of work. */
export interface WorkStep<Saved> extends Progress {
  /** Puts the work so far on the disk, and returns what a later process needs to go on from here. */
  save(): Saved
  /** The next step spoils what was saved before, so a caller that saves at all must save here. */
  readonly mustSave?: boolean
}

/** Long synchronous work, which its caller may pause, save or give up at each step. */
export type WorkSteps<Saved, Result = void> = Generator<WorkStep<Saved>, Result, undefined>

/** Does all the steps, with progress, and lets signals in between them. */
export async function atPace<Result>(
  steps: WorkSteps<unknown, Result>,
  pace: Pace,
): Promise<Result> {
  try {
    for (;;) {
      const step = steps.next()
      if (step.done) return step.value
      await pace.pause(step.value.fraction)
    }
  } finally {
    steps.return(undefined as Result)
  }
}
