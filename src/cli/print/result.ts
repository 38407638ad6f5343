import type { Ledger } from '../../ledger/ledger.js'
import { jsonText, write } from './output.js'

const FLUSH_CHARACTERS = 64 * 1024

/** What the server adds to a `result` about a closed ledger. */
export const resultFields = (ledger: Ledger) => ({
  ledger_hash: ledger.hash,
  ledger_index: ledger.sequence,
  status: 'success',
  validated: true,
})

/**
 * Prints one JSON object whose lists stream, an item a line in a terminal. After an error it stays
 * unclosed, so that no parser takes it for whole.
 */
export async function printResult(
  fields: object,
  lists: Record<string, Iterable<unknown>>,
): Promise<void> {
  const gap = process.stdout.isTTY ? '\n' : ''
  let text = jsonText(fields).slice(0, -1)
  for (const [name, items] of Object.entries(lists)) {
    text += `,"${name}":[`
    let separator = ''
    for (const item of items) {
      text += separator + gap + jsonText(item)
      separator = ','
      if (text.length < FLUSH_CHARACTERS) continue
      await write(text)
      text = ''
    }
    text += `${gap}]`
  }
  await write(`${text}}\n`)
}
