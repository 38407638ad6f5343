import { NotFoundError } from '../../base/errors.js'
import { poolFacts } from '../../present/reports/markets.js'
import { unitsOf } from '../../present/units.js'
import { display } from '../../protocol/display.js'
import { parsePair } from '../../queries/book.js'
import { ammInfo } from '../../rpc/markets.js'
import { unpagedRequest } from '../../rpc/request.js'
import { ASSET_HELP, ledgerCommand, type LedgerFlags, withLedger } from '../flags/command.js'
import { printResult } from '../print/output.js'
import { printFacts } from '../print/table.js'

export default ledgerCommand('amm', {
  summary: "show an AMM pool's balances, fee, votes and auction slot",
  examples: ['amm sample XRP BTC.rBxRzp5i9gofyJQYu1N74SZcLxn4mowCLk'],
})
  .argument('<ASSET>', ASSET_HELP)
  .argument('<ASSET2>', "the pool's other asset")
  .action((path: string, first: string, second: string, flags: LedgerFlags) =>
    withLedger(path, flags, (ledger, database) => {
      const assets = parsePair(ledger, first, second)
      const amm = ledger.amm(...assets)
      if (!amm) {
        throw new NotFoundError(
          'ENTRY_NOT_FOUND',
          `Ledger ${ledger.sequence} has no pool of ${assets.map(display.asset).join(' and ')}. ` +
            '`shamap dump --type AMM` lists those it has.',
        )
      }
      const params = { asset: assets[0], asset2: assets[1] }
      if (flags.json) return printResult(ammInfo(unpagedRequest(database, ledger, params)))
      return printFacts(poolFacts(amm, unitsOf(ledger)))
    }),
  )
