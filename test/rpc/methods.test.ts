// The options that no recorded reply shows.
import { afterAll, describe, expect, test } from 'vitest'
import { callMethod, keylet, openDatabase } from '#src/index.js'
import { ALICE, BOB, entry, ISSUER, line, listed, root, USD, usd } from '../queries/entries.js'
import { buildLedger, headerPayload, hex, keyOf, uint } from '../support/build.js'
import { answersOf, corpusPath, databaseOf, recordedStates } from '../support/corpus.js'
import { buildChain, filler, leafOf, openForTest, writeDatabase } from '../support/database.js'

const modern = await openDatabase(databaseOf('modern'))
afterAll(() => modern.close())
const call = (method, params) => callMethod(modern, method, params)

const state = recordedStates('modern', false).get(77)
const all = (type) => state.filter((json) => json.LedgerEntryType === type)
const GATEWAY = answersOf('modern', 'gateway_balances').find(({ params }) => params.hotwallet)
  .params.account

async function pagesOf(database, method, params) {
  const pages = []
  let marker
  do {
    const page = await callMethod(database, method, { ...params, marker })
    expect(page.error_message).toBeUndefined()
    expect(pages.push(page)).toBeLessThan(1000)
    marker = page.marker
  } while (marker)
  return pages
}

const madeUp = (...ledgers) => openForTest(writeDatabase(ledgers))

describe('pages of any length add up to the recorded list', () => {
  test.each([
    ['account_lines', 'lines'],
    ['account_offers', 'offers'],
    ['account_channels', 'channels'],
    ['account_objects', 'account_objects'],
    ['account_nfts', 'account_nfts'],
    ['account_tx', 'transactions'],
  ])('%s', async (method, member) => {
    const whole = answersOf('modern', method).filter(({ params }) => params.limit > 100)
    const size = ({ result }) => result[member].length
    const hasNfts = ({ result }) => result[member][0]?.NFTokens
    const chosen = [
      whole.reduce((a, b) => (size(b) > size(a) ? b : a)),
      ...whole.filter(hasNfts).slice(0, 5),
    ]
    for (const { params, result } of chosen) {
      for (const limit of method === 'account_tx' ? [32] : [1, 2, 7, 32]) {
        const pages = await pagesOf(modern, method, { ...params, limit })
        expect(pages.flatMap((page) => page[member])).toEqual(result[member])
        expect(Math.max(...pages.map((page) => page[member].length))).toBeLessThanOrEqual(limit)
      }
    }
  })

  test('nft_sell_offers, whose marker is the next offer', async () => {
    const nft_id = keyOf('nft')
    const offers = Array.from({ length: 70 }, (_, n) =>
      entry('NFTokenOffer', keyOf(n), {
        Owner: ALICE,
        NFTokenID: nft_id,
        Amount: '1',
        NFTokenOfferNode: uint(n >> 5, 8),
      }),
    )
    const database = await madeUp(buildLedger(listed(keylet.nftSellOffers(nft_id), offers)))
    const pages = await pagesOf(database, 'nft_sell_offers', { nft_id, limit: 32 })
    expect(pages.map((page) => page.marker)).toEqual([keyOf(32), keyOf(64), undefined])
    expect(pages.flatMap((page) => page.offers.map((o) => o.nft_offer_index))).toEqual(
      offers.map((o) => o.index),
    )
  })

  test('ledger_data of one type, whose limit counts every entry', async () => {
    const pages = await pagesOf(modern, 'ledger_data', { type: 'nft_page', limit: 100 })
    expect(pages).toHaveLength(Math.ceil(state.length / 100))
    expect(pages.flatMap((page) => page.state)).toEqual(all('NFTokenPage'))
    expect(await call('ledger_data', { marker: 'F'.repeat(64) })).toMatchObject({ state: [] })
  })
})

describe('ledger_entry', () => {
  const credentialsOf = (json) =>
    json.AuthorizeCredentials?.map(({ Credential: c }) => ({
      issuer: c.Issuer,
      credential_type: c.CredentialType,
    }))
  const SELECTORS = {
    AccountRoot: (json) => ({ account: json.Account }),
    Amendments: () => ({ amendments: true }),
    AMM: (json) => ({ amm: { asset: json.Asset2, asset2: json.Asset } }),
    Check: (json) => ({ check: json.index }),
    DepositPreauth: (json) => ({
      deposit_preauth: {
        owner: json.Account,
        authorized: json.Authorize,
        authorized_credentials: credentialsOf(json),
      },
    }),
    DirectoryNode: (json) => ({
      directory: json.index === json.RootIndex ? { dir_root: json.index } : json.index,
    }),
    FeeSettings: () => ({ fee: true }),
    LedgerHashes: () => ({ hashes: true }),
    NFTokenOffer: (json) => ({ nft_offer: json.index }),
    NFTokenPage: (json) => ({ nft_page: json.index.toLowerCase() }),
    Offer: (json) => ({ offer: { account: json.Account, seq: String(json.Sequence) } }),
    PayChannel: (json) => ({ payment_channel: json.index }),
    RippleState: ({ HighLimit, LowLimit }) => ({
      state: { accounts: [HighLimit.issuer, LowLimit.issuer], currency: LowLimit.currency },
    }),
    SignerList: (json) => ({ signer_list: json.index }),
  }

  test.each(Object.keys(SELECTORS))('finds each %s by its selector', async (type) => {
    expect(all(type)).not.toEqual([])
    for (const json of all(type))
      expect((await call('ledger_entry', SELECTORS[type](json))).node).toEqual(json)
  })

  test('finds a bridge, and the long skip list', async () => {
    const edge = await openForTest(databaseOf('edge'))
    const [{ json }] = edge.ledger().entries({ type: 'Bridge' })
    const bridge = { bridge: json.XChainBridge, bridge_account: json.Account }
    expect((await callMethod(edge, 'ledger_entry', bridge)).node).toEqual(json)
    expect((await callMethod(edge, 'ledger_entry', { hashes: 256 })).node.LastLedgerSequence).toBe(
      256,
    )
    for (const [name, key] of [
      ['xchain_owned_claim_id', keylet.xchainClaimId],
      ['xchain_owned_create_account_claim_id', keylet.xchainCreateAccountClaimId],
    ]) {
      const { index } = await callMethod(edge, 'ledger_entry', {
        [name]: { ...json.XChainBridge, [name]: 1 },
      })
      expect(index).toBe(key(json.XChainBridge, 1))
    }
  })

  test("finds Xahau's URITokens by issuer and URI", async () => {
    const xahau = await openForTest(databaseOf('xahau'), {
      definitions: corpusPath('xahau/definitions.json'),
    })
    const token = recordedStates('xahau', false)
      .get(8)
      .find((json) => json.LedgerEntryType === 'URIToken')
    const uri_token = { account: token.Issuer, uri: Buffer.from(token.URI, 'hex').toString() }
    expect((await callMethod(xahau, 'ledger_entry', { uri_token })).node).toEqual(token)
  })
})

const XRP = { currency: 'XRP' }
const KEY = keyOf('absent')
const account = GATEWAY
const v2 = { api_version: 2 }

// prettier-ignore
test.each([
  ['ledger', { ledger_index: 'latest' }, 'invalidParams', 31],
  ['ledger', { ledger_index: 5, ledger_hash: KEY }, 'invalidParams', 31],
  ['ledger', { ledger_hash: KEY }, 'lgrNotFound', 21],
  ['ledger', { queue: true, ledger_index: 'validated' }, 'invalidParams', 31],
  ['account_info', { account, queue: true, ledger_index: 77 }, 'invalidParams', 31],
  ['account_info', { account, queue: true, ledger: 'closed' }, 'invalidParams', 31],
  ['ledger', { api_version: 3 }, 'invalid_API_version', undefined],
  ['ledger_entry', {}, 'unknownOption', undefined],
  ['ledger_entry', v2, 'invalidParams', 31],
  ['ledger_entry', { index: KEY, check: KEY }, 'invalidParams', 31],
  ['ledger_entry', { check: keylet.fees() }, 'unexpectedLedgerType', 99],
  ['ledger_entry', { index: 'zz' }, 'malformedRequest', 31],
  ['ledger_entry', { account_root: 'rBad' }, 'malformedAddress', 31],
  ['ledger_entry', { escrow: { owner: account, seq: -1 } }, 'malformedSeq', 31],
  ['ledger_entry', { escrow: { seq: 1 } }, 'malformedRequest', 31],
  ['ledger_entry', { state: { accounts: [account, BOB], currency: 'RLUSD' } }, 'malformedCurrency', 31],
  ['account_info', {}, 'invalidParams', 31],
  ['account_info', { account, signer_lists: 'yes', ...v2 }, 'invalidParams', 31],
  ['account_lines', { account, limit: 0 }, 'invalidParams', 31],
  ['account_lines', { account, peer: 'x' }, 'actMalformed', 35],
  ['account_lines', { account, marker: `${keylet.fees()},0` }, 'invalidParams', 31],
  ['account_objects', { account, type: 'fee' }, 'invalidParams', 31],
  ['account_objects', { account, marker: `${keylet.ownerDir(account)},${KEY}` }, 'invalidParams', 31],
  ['account_nfts', { account, marker: KEY }, 'invalidParams', 31],
  ['account_tx', { account, ledger_index_min: 9, ledger_index_max: 8 }, 'lgrIdxsInvalid', 57],
  ['account_tx', { account, ledger_index_min: 9, ledger_index_max: 8, ...v2 }, 'invalidLgrRange', 79],
  ['account_tx', { account, ledger_index_max: 78, ...v2 }, 'lgrIdxMalformed', 58],
  ['account_tx', { account, marker: { ledger: 5 } }, 'invalidParams', 31],
  ['gateway_balances', { account, hotwallet: 5 }, 'invalidHotWallet', 30],
  ['gateway_balances', { account: BOB, ...v2 }, 'actNotFound', 19],
  ['book_offers', { taker_gets: XRP, taker_pays: XRP }, 'badMarket', 42],
  ['book_offers', { taker_gets: { currency: 'USD' }, taker_pays: XRP }, 'dstIsrMalformed', 53],
  ['book_offers', { taker_gets: XRP, taker_pays: { currency: 'DOLLAR' } }, 'srcCurMalformed', 69],
  ['book_offers', { taker_gets: XRP, taker_pays: USD, domain: '5' }, 'domainMalformed', 97],
  ['amm_info', { asset: XRP }, 'invalidParams', 31],
  ['amm_info', { asset: XRP, asset2: 'USD' }, 'issueMalformed', 93],
  ['amm_info', { amm_account: account }, 'actNotFound', 19],
  ['vault_info', { vault_id: KEY }, 'entryNotFound', 98],
  ['nft_buy_offers', { nft_id: KEY }, 'objectNotFound', 92],
  ['deposit_authorized', { source_account: BOB, destination_account: account }, 'srcActNotFound', 67],
  ['deposit_authorized', { source_account: account, destination_account: BOB }, 'dstActNotFound', 50],
  ['get_aggregate_price', { base_asset: 'XRP', quote_asset: 'USD', oracles: [] }, 'oracleMalformed', 94],
  ['tx', { ctid: 'C000000200260001' }, 'wrongNetwork', 4],
  ['tx', { ctid: 'C0000002FFFF0000' }, 'txnNotFound', 29],
  ['tx', { transaction: KEY, min_ledger: 1, max_ledger: 1002 }, 'excessiveLgrRange', 78],
  ['transaction_entry', { tx_hash: KEY, ledger_index: 5 }, 'transactionNotFound', undefined],
  ['ripple_path_find', {}, 'notSupported', 75],
  ['constructor', {}, 'unknownCmd', 32],
])('%s %j is refused with %s', async (method, params, error, code) => {
  const result = await call(method, params)
  expect([result.status, result.error, result.error_code]).toEqual(['error', error, code])
})

test('every way to name the newest ledger gives the same reply', async () => {
  const expected = await call('account_info', { account, ledger_index: 77 })
  const { ledger_hash } = expected
  const names = ['current', 'closed', 'validated', '77'].map((ledger_index) => ({ ledger_index }))
  for (const params of [{}, ...names, { ledger_hash }, { ledger: ledger_hash }, { ledger: 77 }]) {
    expect(await call('account_info', { account, ...params })).toEqual(expected)
  }
  expect(await call('ledger_closed')).toEqual({ ledger_hash, ledger_index: 77, status: 'success' })
  const { ledger, ledger_data } = await call('ledger_header')
  expect(hex(headerPayload(ledger)).slice(8)).toBe(ledger_data)
  expect((await call('ledger')).closed).toEqual({ ledger })
})

test('a fault that is neither the request nor the store is thrown with its cause', async () => {
  const fault = new TypeError('unforeseen')
  const database = {
    ledger() {
      throw fault
    },
  }
  await expect(callMethod(database, 'ledger_closed')).rejects.toBe(fault)
})

test('the queue of the current ledger is empty', async () => {
  for (const params of [{}, { ledger_index: 'current' }]) {
    expect(await call('account_info', { account, ...params, queue: true })).toEqual({
      ...(await call('account_info', { account })),
      queue_data: { txn_count: 0 },
    })
    expect(await call('ledger', { ...params, queue: true })).toEqual(await call('ledger', params))
  }
})

test('book_changes names an MPT by its ID, and gives its volume in whole units', async () => {
  const mpt_issuance_id = `00000001${'AB'.repeat(20)}`
  const mpt = (value) => ({ mpt_issuance_id, value })
  const trade = ([TakerGets, TakerPays], [gets, pays], n) => ({
    ModifiedNode: {
      LedgerEntryType: 'Offer',
      LedgerIndex: keyOf(n),
      PreviousFields: { TakerGets, TakerPays },
      FinalFields: { Account: BOB, Sequence: n, TakerGets: gets, TakerPays: pays },
    },
  })
  const AffectedNodes = [
    trade([mpt('9000000000000000001'), '8000'], [mpt('9000000000000000000'), '7000'], 1),
    trade(['5000', mpt('30')], ['2000', mpt('18')], 2),
    trade([usd(10), mpt('200000000000000001')], [usd(9), mpt('100000000000000000')], 3),
  ]
  const transaction = {
    tx_json: { TransactionType: 'OfferCreate', Account: ALICE, Sequence: 1 },
    meta: { TransactionIndex: 0, TransactionResult: 'tesSUCCESS', AffectedNodes },
  }
  const database = await madeUp(buildLedger(filler(1), { transactions: [transaction] }))
  expect((await callMethod(database, 'book_changes')).changes).toEqual([
    {
      mpt_issuance_id_a: mpt_issuance_id,
      currency_b: `${ISSUER}/USD`,
      volume_a: '100000000000000001',
      volume_b: '1',
      ...Object.fromEntries(['open', 'close', 'low', 'high'].map((name) => [name, '1e17'])),
    },
    {
      currency_a: 'XRP_drops',
      mpt_issuance_id_b: mpt_issuance_id,
      volume_a: '4000',
      volume_b: '13',
      open: '1000',
      close: '250',
      low: '250',
      high: '1000',
    },
  ])
})

test('a limit past the most that a page holds is cut to it', async () => {
  expect((await call('account_tx', { account: BOB, limit: 2 ** 32 - 1 })).limit).toBe(100_000)
  expect((await call('ledger_data', { limit: 1e9 })).state).toEqual(state)
})

test('account filters keep what they name', async () => {
  const { lines } = await call('account_lines', { account, ignore_default: true })
  const reserved = all('RippleState').filter(
    ({ Flags, LowLimit, HighLimit }) =>
      (LowLimit.issuer === account && Flags & 0x10000) ||
      (HighLimit.issuer === account && Flags & 0x20000),
  )
  expect(lines).toHaveLength(reserved.length)
  expect(lines.length).toBeGreaterThan(0)

  const [{ Account: owner, Destination }] = all('PayChannel')
  const channelsTo = async (destination_account) =>
    (await call('account_channels', { account: owner, destination_account })).channels.length
  expect([await channelsTo(Destination), await channelsTo(BOB)]).toEqual([1, 0])

  const typesOf = async (params) => {
    const { account_objects } = await call('account_objects', {
      account: all('Offer')[0].Account,
      ...params,
    })
    return [...new Set(account_objects.map((json) => json.LedgerEntryType))]
  }
  expect(await typesOf({})).toContain('Offer')
  expect(await typesOf({ deletion_blockers_only: true })).toContain('RippleState')
  expect(await typesOf({ deletion_blockers_only: true, type: 'offer' })).toEqual([])
})

test('a pool is found by its account, and a vault by its owner', async () => {
  const [{ Account, Asset, Asset2 }] = all('AMM')
  const pool = await call('amm_info', { amm_account: Account })
  expect(pool.amm.account).toBe(Account)
  expect(pool).toEqual(await call('amm_info', { asset: Asset, asset2: Asset2 }))
  const [vault] = all('Vault')
  expect(
    (await call('vault_info', { owner: vault.Owner, seq: vault.Sequence })).vault,
  ).toMatchObject(vault)
})

test('a credential lets its subject deposit, and nobody else', async () => {
  const destination_account = all('DepositPreauth')[0].Account
  const [mine, theirs] = all('Credential').filter(({ Flags }) => Flags)
  const ask = (credentials) =>
    call('deposit_authorized', { source_account: mine.Subject, destination_account, credentials })
  expect((await ask(undefined)).deposit_authorized).toBe(false)
  expect(await ask([mine.index])).toMatchObject({
    deposit_authorized: true,
    credentials: [mine.index],
  })
  for (const ids of [[theirs.index], [mine.index, mine.index], [KEY]]) {
    expect((await ask(ids)).error).toBe('badCredentials')
  }
})

test("owner_funds of a ledger's offers is the balance of their owner's line", async () => {
  const sellsToken = (tx) =>
    tx.TransactionType === 'OfferCreate' &&
    tx.TakerGets.issuer &&
    tx.TakerGets.issuer !== tx.Account
  const { params } = answersOf('modern', 'ledger').find(({ result }) =>
    result.ledger.transactions?.some(sellsToken),
  )
  const { ledger_index } = params
  const { ledger } = await call('ledger', { ...params, owner_funds: true })
  for (const { Account, TakerGets, owner_funds } of ledger.transactions.filter(sellsToken)) {
    const { lines } = await call('account_lines', {
      ledger_index,
      account: Account,
      peer: TakerGets.issuer,
    })
    expect(owner_funds).toBe(lines.find(({ currency }) => currency === TakerGets.currency).balance)
  }
})

test('tx says whether it searched every ledger of a range', async () => {
  const searched = async (max_ledger) =>
    (await call('tx', { transaction: KEY, min_ledger: 70, max_ledger })).searched_all
  expect([await searched(77), await searched(78)]).toEqual([true, false])
})

test("get_aggregate_price looks back through an oracle's versions, and drops old prices", async () => {
  const pair = (QuoteAsset, price) => ({
    PriceData: { BaseAsset: 'XRP', QuoteAsset, AssetPrice: uint(price, 8), Scale: 1 },
  })
  const oracle = (owner, fields) =>
    entry('Oracle', keylet.oracle(owner, 1), { Owner: owner, ...fields })
  const update = (Sequence, node) => ({
    tx_json: { TransactionType: 'OracleSet', Account: ALICE, Sequence },
    meta: { TransactionIndex: 0, TransactionResult: 'tesSUCCESS', AffectedNodes: [node] },
  })
  const threadOf = (ledger) => ({
    PreviousTxnID: [...ledger.transactions()][0].hash,
    PreviousTxnLgrSeq: ledger.sequence,
  })
  const place = { LedgerEntryType: 'Oracle', LedgerIndex: keylet.oracle(ALICE, 1) }
  const older = { LastUpdateTime: 1000, PriceDataSeries: [pair('USD', 20)] }
  const newer = { LastUpdateTime: 2000, PriceDataSeries: [pair('EUR', 99)] }
  const first = buildLedger(filler(1), {
    transactions: [update(1, { CreatedNode: { ...place, NewFields: older } })],
  })
  const second = buildLedger(filler(1), {
    parent: first,
    transactions: [
      update(2, { ModifiedNode: { ...place, ...threadOf(first), FinalFields: newer } }),
    ],
  })
  const third = buildLedger(
    [
      oracle(ALICE, { ...newer, ...threadOf(second) }),
      oracle(BOB, { LastUpdateTime: 1100, PriceDataSeries: [pair('USD', 40)] }),
    ],
    { parent: second },
  )
  const database = await madeUp(first, second, third)
  // An oracle that is named twice counts once.
  const oracles = [ALICE, BOB, ISSUER, BOB].map((account) => ({ account, oracle_document_id: 1 }))
  const ask = (time_threshold) =>
    callMethod(database, 'get_aggregate_price', {
      base_asset: 'XRP',
      quote_asset: 'USD',
      oracles,
      time_threshold,
    })
  expect(await ask(100)).toMatchObject({
    time: 1100,
    median: '3',
    entire_set: { mean: '3', size: 2, standard_deviation: '1.414213562373095049' },
  })
  expect((await ask(99)).entire_set).toEqual({ mean: '4', size: 1, standard_deviation: '0' })
})

test('server_info and account_tx tell the truth about a database with a gap', async () => {
  const chain = buildChain(6)
  const database = await madeUp(...chain.toSpliced(2, 1))
  const { info } = await callMethod(database, 'server_info')
  expect(info).toMatchObject({
    complete_ledgers: '100-101,103-105',
    peers: 0,
    validated_ledger: { seq: 105, hash: chain[5].hash },
  })
  const rangeOf = async (params) => {
    const result = await callMethod(database, 'account_tx', { account, ...params })
    return [result.ledger_index_min, result.ledger_index_max]
  }
  expect(await rangeOf({})).toEqual([103, 105])
  expect(await rangeOf({ ledger_index_max: 102 })).toEqual([100, 101])
  expect(await rangeOf({ ledger_index_min: '104', ledger_index_max: '-1' })).toEqual([104, 105])

  // The ledgers have changed since the page that gave the marker.
  expect(await rangeOf({ marker: { ledger: 101, seq: 0 } })).toEqual([100, 101])
  for (const forward of [true, false]) {
    for (const ledger of [99, 102]) {
      const params = { account, forward, marker: { ledger, seq: 0 } }
      expect((await callMethod(database, 'account_tx', params)).error).toBe('lgrNotFound')
    }
  }

  const [fees] = all('FeeSettings')
  expect((await call('server_info')).info.validated_ledger).toMatchObject({
    base_fee_xrp: (fees.BaseFeeDrops ?? parseInt(fees.BaseFee, 16)) / 1e6,
    reserve_base_xrp: (fees.ReserveBaseDrops ?? fees.ReserveBase) / 1e6,
  })
})

test('server_info answers for a database in which no ledger has its state', async () => {
  const chain = buildChain(1)
  const database = await openForTest(writeDatabase(chain, { omit: [chain[0].state.rootHash] }))
  const { info } = await callMethod(database, 'server_info')
  expect([info.complete_ledgers, info.validated_ledger]).toEqual(['empty', undefined])
  expect((await callMethod(database, 'ledger', { ledger_index: 100 })).ledger_hash).toBe(
    chain[0].hash,
  )
})

test('account_tx without an index ends a long search with a marker, and misses nothing', async () => {
  const payment = (Sequence) => ({
    tx_json: { TransactionType: 'AccountSet', Account: ALICE, Sequence },
    meta: {
      TransactionIndex: 0,
      TransactionResult: 'tesSUCCESS',
      AffectedNodes: [
        {
          ModifiedNode: {
            LedgerEntryType: 'AccountRoot',
            LedgerIndex: KEY,
            FinalFields: { Account: ALICE },
          },
        },
      ],
    },
  })
  const chain = []
  for (let n = 0; n < 5300; n++) {
    const isBusy = n < 310 || n > 4990
    chain.push(buildLedger([], { parent: chain.at(-1), transactions: isBusy ? [payment(n)] : [] }))
  }
  const database = await madeUp(...chain)
  for (const forward of [true, false]) {
    const pages = await pagesOf(database, 'account_tx', {
      account: ALICE,
      forward,
      limit: 1000,
      binary: true,
    })
    expect(pages).toHaveLength(2)
    const sequences = pages.flatMap((page) => page.transactions.map((item) => item.ledger_index))
    expect([sequences.length, new Set(sequences).size]).toEqual([619, 619])
  }
  const [{ hash }] = chain[0].transactions()
  const range = { min_ledger: 100, max_ledger: 101 }
  expect((await callMethod(database, 'tx', { transaction: hash, ...range })).ledger_index).toBe(100)
})

test.each(['omit', 'flip'])(
  'a lost node (%s) is an error that names no file, never a shorter list',
  async (harm) => {
    const lines = ['USD', 'EUR', 'JPY'].map((currency) =>
      line(ALICE, 5, { currency, issuer: ISSUER }),
    )
    const ledger = buildLedger([root(ALICE), ...listed(keylet.ownerDir(ALICE), lines)])
    const lost = leafOf(ledger, lines[2].index)
    const folder = writeDatabase([ledger], { [harm]: [lost] })
    const database = await openForTest(folder)
    for (const [method, params] of [
      ...['account_lines', 'account_objects', 'account_currencies', 'gateway_balances'].map((m) => [
        m,
        { account: ALICE },
      ]),
      ['ledger_data', {}],
      ['ledger', { accounts: true }],
      ['ledger_entry', { index: lines[2].index }],
    ]) {
      const result = await callMethod(database, method, params)
      expect(result, method).toEqual({
        status: 'error',
        error: 'internal',
        error_code: 73,
        error_message: expect.stringContaining(lost),
      })
      expect(result.error_message).not.toMatch(/\/|nudb/)
    }
  },
)
