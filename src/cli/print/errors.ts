import { inspect } from 'node:util'
import { CommanderError } from 'commander'
import {
  codeOf,
  messageOf,
  NotFoundError,
  remediesOf,
  ShamapError,
  StoreError,
} from '../../base/errors.js'
import { notice } from './output.js'

export const ExitCode = { done: 0, notThere: 1, usage: 2, damaged: 3, crashed: 70 } as const

/** Says what went wrong, once, and returns the exit code. */
export function reportError(error: unknown, debug: boolean): number {
  // Commander has printed its own message, or the help.
  if (error instanceof CommanderError) return error.exitCode === 0 ? ExitCode.done : ExitCode.usage
  if (codeOf(error) === 'EPIPE') return ExitCode.done

  // The system's own errors, such as a full disk, are about the input or the output.
  const isExpected = error instanceof ShamapError
  const isOurFault = !isExpected && !/^E[A-Z]+$/.test(codeOf(error) ?? '')
  const blame = isOurFault ? 'This is a fault in shamap itself: ' : ''
  const hint = isExpected || debug ? '' : ' (--debug shows where this happened)'
  notice(blame + messageOf(error) + hint, remediesOf(error))
  if (debug) notice(inspect(error))
  if (isOurFault) return ExitCode.crashed
  if (error instanceof NotFoundError) return ExitCode.notThere
  return error instanceof StoreError ? ExitCode.damaged : ExitCode.usage
}
