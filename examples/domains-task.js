// The half of domains.js that runs in the worker threads, once for each part of the ledger.
import { display } from 'xrpl-shamap'

/** @type {import('xrpl-shamap').ScanTask<string[]>} */
export default (part) => {
  const lines = []
  for (const { type, json } of part.entries()) {
    if (type !== 'AccountRoot' || !json.Domain) continue
    // Anyone can put anything in a domain; `display` makes it safe for a terminal.
    lines.push(`${json.Account}\t${display.hexText(json.Domain)}`)
  }
  return lines
}
