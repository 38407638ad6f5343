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

export const ExitCode = { done: 0, notThere: 1, usage: 2, damaged: 3 } as const

/** Says what went wrong, once, and returns the exit code. */
export function reportError(error: unknown, debug: boolean): number {
  // Commander has printed its own message, or the help.
  if (error instanceof CommanderError) return error.exitCode === 0 ? ExitCode.done : ExitCode.usage
  if (codeOf(error) === 'EPIPE') return ExitCode.done

  const isExpected = error instanceof ShamapError
  notice(
    messageOf(error) + (isExpected || debug ? '' : ' (--debug shows where this happened)'),
    remediesOf(error),
  )
  if (debug) notice(inspect(error))
  if (error instanceof NotFoundError) return ExitCode.notThere
  return error instanceof StoreError ? ExitCode.damaged : ExitCode.usage
}
