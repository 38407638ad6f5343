// Trades and statements, each beside the balance changes of the same transactions.
import { join } from 'node:path'
import type { Usage } from '../measure.js'
import { counted, runWarm, type Session, USAGE_COLUMNS, usageCells } from '../session.js'

export async function trades(session: Session): Promise<void> {
  const { path, first, last, busiest, exchange } = await session.history()
  session.table(
    `${counted(session.size)} transactions. The statements are of the busiest sender and an exchange.`,
    ...[...USAGE_COLUMNS, 'Rate, of balance-changes', 'Memory, of balance-changes'],
  )
  const owners = [busiest, exchange]
  const questions = {
    'balance-changes': ['balance-changes'],
    trades: ['trades'],
    statement: ['statement', ...owners],
    'statement --full-scan': ['statement', ...owners, '--full-scan'],
    'statement --balances': ['statement', ...owners, '--balances'],
  }
  const formats = {
    NDJSON: ['--format', 'ndjson'],
    Parquet: ['--out', join(session.out, 'rows.parquet')],
  }
  const percent = (fraction: number) => `${(100 * fraction).toFixed(0)}%`
  for (const [format, output] of Object.entries(formats)) {
    let base: Usage | undefined
    for (const [name, [command, ...words]] of Object.entries(questions)) {
      const args = [command, path, ...words, '--ledgers', `${first}..${last}`, ...output]
      await session.row(
        `${name} as ${format}`,
        (checkout) => runWarm(checkout, args),
        (usage) => {
          if (command === 'balance-changes') base ??= usage
          const shares = base && [
            base.seconds / usage.seconds,
            usage.peakMegabytes / base.peakMegabytes,
          ]
          return [...usageCells(usage), ...(shares ?? []).map(percent)]
        },
      )
    }
  }
}
