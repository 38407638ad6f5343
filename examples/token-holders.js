// An airdrop list: who holds a token at one ledger and is not frozen, as CSV.
//   node examples/token-holders.js [DB] [ASSET] [LEDGER] > holders.csv
import { exportRows, openDatabase } from 'xrpl-shamap'

const [path = 'sample', asset = 'USD.rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq', spec] =
  process.argv.slice(2)
const db = await openDatabase(path)
const ledger = db.ledger(spec)

const holders = await ledger.holders(asset)
const eligible = [...holders].filter((holder) => !holder.frozen)
await exportRows(ledger, eligible, {
  out: process.stdout,
  format: 'csv',
  columns: [
    { name: 'account', type: 'text' },
    { name: 'balance', type: 'decimal' },
  ],
})
console.error(`${eligible.length} of ${holders.count} holders in ledger ${ledger.hash}`)
await db.close()
