// The loop that a library user writes, as a process of its own.
import { openDatabase } from '../src/index.js'

const database = await openDatabase(process.argv[2])
let flagged = 0
for (const entry of database.ledger().entries()) if (entry.json.Flags) flagged++
console.log(flagged)
await database.close()
