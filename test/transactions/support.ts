import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { DatabaseSync } from '@photostructure/sqlite'
import { Decimal } from '#src/protocol/decimal.js'
import { buildLedger, keyOf, uint } from '../support/build.js'
import { databaseOf } from '../support/corpus.js'
import { filler } from '../support/database.js'
import { copyOf } from '../support/files.js'

export async function collect(rows) {
  const all = []
  for await (const row of rows) all.push(row)
  return all
}

export const hashesOf = async (rows) => (await collect(rows)).map(({ hash }) => hash)

export function changeFile(folder, file, sql) {
  const database = new DatabaseSync(join(folder, file))
  database.exec(sql)
  database.close()
  return folder
}

/** A copy of `modern` in which some SQL has changed a file. */
export const modernWith = (file, sql) => changeFile(copyOf(databaseOf('modern')), file, sql)

export function modernWithoutIndex() {
  const folder = copyOf(databaseOf('modern'))
  for (const end of ['', '-wal', '-shm'])
    rmSync(join(folder, `transaction.db${end}`), { force: true })
  return folder
}

export const SENDER = 'rHb9CJAWyB4rj91VRWn96DkukG4bwdtyTh'
const SENDER_ID = 'B5F762798A53D543A014CAF8B297CFF8F2F937E8'

/**
 * The least that passes for a payment, as the `index`th of the `n`th ledger. It is SENDER's unless
 * `isOthers`, and `after` is the sender's transaction before it.
 */
export function payment(n, index, { isOthers = false, after = undefined } = {}) {
  const account = `8114${isOthers ? 'AB'.repeat(20) : SENDER_ID}`
  const link = after ? `25${uint(after.ledgerSequence, 4)}55${after.hash}` : ''
  const node = `E5110061${link}56${keyOf(account)}E7${account}E1E1`
  return {
    tx_blob: `12000024${uint(n * 10_000 + index, 4)}${account}`,
    meta_blob: `201C${uint(index, 4)}F8${node}F1031000`,
  }
}

/** Ledgers from 100 on. `transactionsAt` is given each one's number from 0, and the earlier ones. */
export function chainOf(count, transactionsAt, entriesAt = () => filler(1)) {
  const chain = []
  for (let n = 0; n < count; n++) {
    const transactions = transactionsAt(n, chain)
    chain.push(buildLedger(entriesAt(n), { parent: chain.at(-1), transactions }))
  }
  return chain
}

/** Every balance in a ledger's state that is not zero. */
export function balancesIn(ledger) {
  const balances = {}
  const put = (account, asset, value) => {
    if (value.sign !== 0) balances[`${account} ${asset}`] = String(value)
  }
  for (const { type, json } of ledger.entries({ type: ['AccountRoot', 'RippleState'] })) {
    if (type === 'AccountRoot') {
      put(json.Account, ledger.definitions.nativeCurrency, Decimal.parse(json.Balance))
    } else {
      const [low, high] = [json.LowLimit.issuer, json.HighLimit.issuer]
      const { currency, value } = json.Balance
      put(low, `${currency}.${high}`, Decimal.parse(value))
      put(high, `${currency}.${low}`, Decimal.parse(value).negate())
    }
  }
  if (!ledger.definitions.entryTypeNames.includes('MPToken')) return balances
  for (const { json } of ledger.entries({ type: 'MPToken' })) {
    put(json.Account, json.MPTokenIssuanceID, Decimal.parse(json.MPTAmount ?? '0'))
  }
  return balances
}
