// Proofs against what rippled answered, and against published mainnet hashes.
import { readFileSync } from 'node:fs'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { checkProof, encodeProof, keylet, openDatabase, prove } from '#src/index.js'
import { hex } from '../support/build.js'
import * as corpus from '../support/corpus.js'

const { answersOf, corpusPath, databaseOf, describeCorpus, describeStores, MAINNET } = corpus

function opened(name) {
  let database
  beforeAll(async () => (database = await openDatabase(databaseOf(name))))
  afterAll(() => database.close())
  return (sequence, claim, hash) => {
    const result = checkProof(encodeProof(prove(database.ledger(sequence), claim)), hash)
    expect(result.verdict).toBe('valid')
    return result
  }
}

describeStores(['sample', 'edge'], (name) => {
  const check = opened(name)
  const ledgers = (binary) => answersOf(name, 'ledger').filter((a) => a.params.binary === binary)
  const hashOf = (sequence) =>
    ledgers(false).find(({ params }) => params.ledger_index === sequence).result.ledger.ledger_hash
  const proven = ({ ledger_index }, claim) => check(ledger_index, claim, hashOf(ledger_index))
  const answers = (method) => {
    const all = answersOf(name, method).filter(({ result }) => !result.error && !result.marker)
    const last = all.filter(({ params }) => params.ledger_index === all.at(-1).params.ledger_index)
    expect(last.length).toBeGreaterThan(0)
    return last
  }

  test('the whole state is that of ledger_data', () => {
    const [ledger_index, state] = [...corpus.recordedStates(name, true)].at(-1)
    const { entries } = proven({ ledger_index }, { kind: 'range' })
    expect(entries.map(({ key, bytes }) => ({ index: key, data: hex(bytes) }))).toEqual(state)
  })

  test('books have the offers of book_offers, in its order', () => {
    for (const { params, result } of answers('book_offers')) {
      const claim = { kind: 'book', takerGets: params.taker_gets, takerPays: params.taker_pays }
      const keys = proven(params, claim).entries.map((entry) => entry.key)
      expect(keys).toEqual(result.offers.map((offer) => offer.index))
    }
  })

  test('owner directories have the entries of account_objects', () => {
    for (const { params, result } of answers('account_objects').slice(0, 12)) {
      const claim = { kind: 'directory', root: keylet.ownerDir(params.account) }
      expect(proven(params, claim).entries.map((entry) => entry.json)).toEqual(
        result.account_objects.filter((entry) => entry.LedgerEntryType !== 'NFTokenPage'),
      )
    }
  })

  test('NFT pages have the tokens of account_nfts', () => {
    const holders = answers('account_nfts').filter(({ result }) => result.account_nfts.length > 0)
    expect(holders.length).toBeGreaterThan(0)
    for (const { params, result } of holders) {
      const { entries } = proven(params, { kind: 'nfts', account: params.account })
      const ids = entries.flatMap(({ json }) => json.NFTokens.map((nft) => nft.NFToken.NFTokenID))
      expect(ids).toEqual(result.account_nfts.map((nft) => nft.NFTokenID))
    }
  })

  test('transaction trees, empty ones too, have the transactions of ledger', () => {
    for (const { params, result } of ledgers(true).slice(-25)) {
      const { transactions } = proven(params, { kind: 'range', tree: 'transactions' })
      expect(transactions.map((tx) => hex(tx.bytes) + hex(tx.metaBytes)).sort()).toEqual(
        result.ledger.transactions.map((tx) => tx.tx_blob + tx.meta).sort(),
      )
    }
  })
})

describeCorpus('mainnet', () => {
  const check = opened('mainnet')

  test('every entry of ledger 38129 proves against its published hash', () => {
    const { accountState } = JSON.parse(readFileSync(corpusPath('json/ledger-full-38129.json')))
    expect(accountState).toHaveLength(261)
    for (const { index, LedgerEntryType, Balance } of accountState) {
      const { json } = check(38129, { kind: 'keys', keys: [index] }, MAINNET[38129]).get(index)
      expect([json.LedgerEntryType, json.Balance]).toEqual([LedgerEntryType, Balance])
    }
  })

  test('every transaction of ledger 102992073 proves against its published hash', () => {
    const proven = (claim) =>
      check(102992073, { ...claim, tree: 'transactions' }, MAINNET[102992073])
    const positions = proven({ kind: 'range' }).transactions.map(
      ({ hash }) => proven({ kind: 'keys', keys: [hash] }).transaction(hash).meta.TransactionIndex,
    )
    expect(positions.sort((a, b) => a - b)).toEqual([...Array(119).keys()])
  })
})
