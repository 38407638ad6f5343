// The best price and the funded depth of an order book, ledger by ledger.
//   node examples/book-depth.js [DB] [TAKER_GETS] [TAKER_PAYS] [FROM] [TO]
import { openDatabase } from 'xrpl-shamap'

const [path = 'sample', gets = 'USD.rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq', pays = 'XRP', from, to] =
  process.argv.slice(2)
const db = await openDatabase(path)

console.log('ledger\tclosed\toffers\tbest price\tdepth')
for (const ledger of db.ledgers({ from, to })) {
  if (!ledger.hasState()) continue
  const rows = [...ledger.bookDepth(gets, pays, { funded: true })]
  const figures = [rows.length, rows[0]?.price ?? '', rows.at(-1)?.total ?? '0']
  console.log([ledger.sequence, ledger.header.close_time_iso, ...figures].join('\t'))
}
await db.close()
