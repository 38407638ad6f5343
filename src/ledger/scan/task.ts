import { InputError, messageOf } from '../../base/errors.js'
import type { Ledger } from '../ledger.js'
import { type PartOutcome, type PartRange, ScanPart, type ScanPlan, type ScanTask } from './part.js'

/** Runs one part of a scan in this thread. */
export type PartRunner = (range: PartRange) => Promise<PartOutcome & { transfers: ArrayBuffer[] }>

export async function loadTask(ledger: Ledger, plan: ScanPlan): Promise<PartRunner> {
  const module = (await import(plan.task).catch((cause: unknown) => {
    const message = `Cannot load the scan task ${plan.task}: ${messageOf(cause)}`
    throw new InputError('INVALID_ARGUMENT', message, { cause })
  })) as { default?: ScanTask<unknown, unknown> }
  const task = module.default
  if (typeof task !== 'function') {
    throw new InputError(
      'INVALID_ARGUMENT',
      `${plan.task} is not a scan task: give it a default export of (part, argument) => result.`,
    )
  }
  return async (range) => {
    const part = new ScanPart(ledger, range, plan)
    return { ...part.outcome(await task(part, plan.argument)), transfers: part.transfers }
  }
}
