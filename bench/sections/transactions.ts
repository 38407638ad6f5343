// Commands that read the transactions of many ledgers.
import { join } from 'node:path'
import { decode } from 'ripple-binary-codec'
import { toHex } from '../../src/bytes/hex.js'
import { openDatabase } from '../../src/index.js'
import { latency, microsEach, warm } from '../measure.js'
import { counted, runWarm, type Session, USAGE_COLUMNS, usageCells } from '../session.js'

const BASELINE_LEDGERS = 20

/** Microseconds for `ripple-binary-codec` to decode a stored transaction and its metadata. */
async function baseline(path: string, first: number, last: number): Promise<number> {
  const database = await openDatabase(path)
  const sample = []
  for (let sequence = first; sequence <= last && sequence < first + BASELINE_LEDGERS; sequence++) {
    for (const { bytes, metaBytes } of database.ledger(sequence).transactions()) {
      sample.push([toHex(bytes), toHex(metaBytes)])
    }
  }
  await database.close()
  return microsEach(sample, (both) => both.map((hex) => decode(hex)))
}

export async function transactions(session: Session): Promise<void> {
  const { size, out } = session
  const { path, first, last, tenth, busiest, exchange } = await session.history()
  const each = await baseline(path, first, last)
  session.table(
    `${counted(size)} transactions. The baseline takes ${each.toFixed(0)} µs for each.`,
    ...[...USAGE_COLUMNS, 'µs a transaction', '× baseline'],
  )
  // Memory is flat if the tenth and the whole have the same peak.
  const spans = [
    ['', last, size],
    [', a tenth of the span', tenth.last, tenth.transactions],
  ] as const
  for (const command of ['txs', 'balance-changes']) {
    const formats = {
      NDJSON: ['--format', 'ndjson'],
      Parquet: ['--out', join(out, 'rows.parquet')],
    }
    for (const [format, output] of Object.entries(formats)) {
      for (const [span, end, count] of spans) {
        await session.row(
          `${command} as ${format}${span}`,
          (checkout) =>
            runWarm(checkout, [command, path, '--ledgers', `${first}..${end}`, ...output]),
          (usage) => {
            const micros = (1e6 * usage.seconds) / count
            return [...usageCells(usage), micros.toFixed(1), (each / micros).toFixed(1)]
          },
        )
      }
    }
  }

  warm(path)
  session.table("An account's newest 100 transactions, as a whole process", 'Milliseconds')
  for (const [name, address] of Object.entries({
    'the busiest sender': busiest,
    'an exchange': exchange,
  })) {
    const args = ['txs', path, '--account', address, '--reverse', '--limit', '100', '--json']
    await session.row(
      `newest 100 of ${name}`,
      ({ cli }) => ({ seconds: latency([cli, ...args], 5) }),
      ({ seconds }) => [(1000 * seconds).toFixed(0)],
    )
  }
}
