import { NotFoundError } from '../../base/errors.js'
import { percent } from '../../present/numbers.js'
import type { AmmPool } from '../../queries/amm.js'
import { parsePair } from '../../queries/book.js'
import { type Units, unitsOf } from '../../present/units.js'
import { display } from '../../protocol/display.js'
import type { Amount } from '../../protocol/json.js'
import { ammInfo } from '../../rpc/markets.js'
import { unpagedRequest } from '../../rpc/request.js'
import { ASSET_HELP, ledgerCommand, type LedgerFlags, withLedger } from '../flags/command.js'
import { printResult } from '../print/output.js'
import { type Fact, printFacts } from '../print/table.js'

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

function* poolFacts(pool: AmmPool, units: Units): Generator<Fact> {
  const held = (amount: Amount, frozen?: boolean) =>
    units.amount(amount) + (frozen ? ' (frozen)' : '')
  yield ['Account', pool.account]
  yield ['Holds', held(pool.amount, pool.asset_frozen)]
  yield ['', held(pool.amount2, pool.asset2_frozen)]
  yield ['LP tokens', held(pool.lp_token)]
  yield ['Trading fee', percent(pool.trading_fee)]
  for (const { account, trading_fee, vote_weight } of pool.vote_slots ?? []) {
    yield ['Vote', `${account} for ${percent(trading_fee)}, with weight ${percent(vote_weight)}`]
  }
  const slot = pool.auction_slot
  if (!slot) return
  yield ['Auction slot', slot.account]
  yield ['  Fee', percent(slot.discounted_fee)]
  yield ['  Paid', `${display.number(slot.price.value)} LP tokens`]
  yield ['  Expires', slot.expiration.replace('+0000', 'Z')]
  for (const { account } of slot.auth_accounts ?? []) yield ['  Shared with', account]
}
