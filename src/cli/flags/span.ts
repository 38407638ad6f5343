// The flags that name a span of ledgers, which are the same on every command that takes one.
import { type Command, Option } from 'commander'
import { parseSpan, type SpanOptions, type SpanSpec } from '../../ledger/span/spec.js'
import { wholeNumber } from './command.js'

export interface SpanFlags {
  /** What `--ledger`, `--ledgers`, `--period` or `--last` said. Undefined if none was given. */
  readonly span?: SpanSpec
}

/**
 * Adds `--ledgers`, `--period` and `--last` to a command, and parses them, or its own `--ledger`,
 * into the flag `span` before it runs. `purpose` starts the help of `--ledgers`.
 */
export function withSpan(command: Command, purpose: string): Command {
  const options = [
    new Option(
      '--ledgers <A..B[:STEP]>',
      `${purpose}: from A to B, or every STEPth. Each end is a sequence, a hash or a time, or is ` +
        'left out. A date means the start of that day in UTC',
    ),
    new Option(
      '--period <PERIOD>',
      'the same for a whole year, month or day in UTC, such as 2025, 2025-03-31 or ' +
        '2024-04..2025-03',
    ),
    new Option('--last <N>', 'the same for the newest N ledgers').argParser(wholeNumber),
  ]
  const rivals = ['ledger']
  for (const option of options) {
    command.addOption(option.conflicts([...rivals]))
    rivals.push(option.attributeName())
  }
  return command.hook('preAction', () => {
    command.setOptionValue('span', parseSpan(command.opts<SpanOptions>()))
  })
}
