// Every account that has set a domain, found by a scan of your own on all cores.
//   node examples/domains.js [DB] [LEDGER]
import { openDatabase, scanLedger } from 'xrpl-shamap'

const [path = 'sample', spec] = process.argv.slice(2)
const db = await openDatabase(path)

const task = new URL('./domains-task.js', import.meta.url)
/** @type {AsyncIterable<string[]>} */
const parts = scanLedger(db.ledger(spec), task, { type: 'AccountRoot' })
for await (const lines of parts) for (const line of lines) console.log(line)
await db.close()
