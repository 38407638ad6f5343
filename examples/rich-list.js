// The ten largest XRP balances, and their share of all XRP.
//   node examples/rich-list.js [DB] [LEDGER]
import { display, openDatabase } from 'xrpl-shamap'

const [path = 'sample', spec] = process.argv.slice(2)
const db = await openDatabase(path)
const ledger = db.ledger(spec)

const holders = await ledger.holders('XRP', { top: 10 })
console.log(
  `Ledger ${ledger.sequence}: ${display.xrp(holders.total)} XRP in ${holders.count} accounts`,
)
for (const { account, balance } of holders) {
  const percent = Number((10_000n * BigInt(balance)) / BigInt(holders.total)) / 100
  console.log(
    `${account.padEnd(35)} ${display.xrp(balance).padStart(24)} XRP ${percent.toFixed(2)}%`,
  )
}
await db.close()
