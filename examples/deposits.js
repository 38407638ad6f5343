// What an exchange's account received, added up by destination tag and asset, as CSV.
//   node examples/deposits.js [DB] [ADDRESS] [FROM] [TO] > deposits.csv
// FROM and TO are sequences or times. What an escrow, a check or a channel pays out is not counted:
// its tag is in that entry, not in the transaction.
import { exportRows, openDatabase, parseAddress } from 'xrpl-shamap'

const [path = 'sample', given = 'rLG49vGcRbGPgjG3GWbvbVx8yE8PBe22yS', from, to] =
  process.argv.slice(2)
const account = parseAddress(given)
const db = await openDatabase(path, { onNotice: (notice) => console.error(notice) })

/**
 * Part of the range is not stored, or its index is faulty, so the totals may lack deposits.
 * @param {string} notice
 */
function onNotice(notice) {
  console.error(notice)
  process.exitCode = 1
}

// Credit what the balance gained, never a payment's Amount: a partial payment delivers less.
// There is no filter by type, because an AccountDelete, for one, is a deposit with a tag too.
const changes = db.balanceChanges({ account, ledgers: { from, to }, onNotice })

// A token's value has up to 96 decimals, so sums are kept as whole numbers of that unit.
const PLACES = 96
const totals = new Map()
for await (const { hash, ledger_index, asset, change, DestinationTag: tag } of changes) {
  const { Account, Destination } = db.findTransaction(hash, { ledger: ledger_index }).json
  // Someone else's payment may also move a balance, by taking one of the account's offers.
  if (Destination !== account || Account === account) continue
  const [whole, fraction = ''] = change.split('.')
  const total = totals.get(`${tag} ${asset}`) ?? { tag, asset, payments: 0, units: 0n }
  total.payments++
  total.units += BigInt(whole + fraction.padEnd(PLACES, '0'))
  totals.set(`${tag} ${asset}`, total)
}

const rows = [...totals.values()].map(({ units, ...total }) => {
  const digits = String(units < 0n ? -units : units).padStart(PLACES + 1, '0')
  const amount = `${digits.slice(0, -PLACES)}.${digits.slice(-PLACES)}`.replace(/\.?0*$/, '')
  return { ...total, received: units < 0n ? `-${amount}` : amount } // XRP is in drops.
})
await exportRows(db.ledger(), rows, {
  out: process.stdout,
  format: 'csv',
  columns: [
    { name: 'tag', type: 'integer' },
    { name: 'asset', type: 'text' },
    { name: 'payments', type: 'integer' },
    { name: 'received', type: 'decimal' },
  ],
})
await db.close()
