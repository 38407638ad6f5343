import { spawnSync } from 'node:child_process'
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { answersOf, databaseOf, recordedStates } from '../support/corpus.js'
import { ROOT } from '../support/files.js'

const ISSUER = 'rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq'
const accounts = recordedStates('sample', false)
  .get(43)
  .filter((entry) => entry.LedgerEntryType === 'AccountRoot')

const recorded = (method, matches) =>
  answersOf('sample', method).find(({ params }) => params.ledger_index === 43 && matches(params))
    .result

function linesOf(example, ...args) {
  const run = spawnSync(process.execPath, [join(ROOT, 'examples', example), ...args], {
    encoding: 'utf8',
  })
  expect(run.status, run.stderr).toBe(0)
  return run.stdout.trim().split(/\r?\n/)
}

const checks = {
  'rich-list.js': (lines) => {
    const richest = accounts.toSorted((a, b) => Number(BigInt(b.Balance) - BigInt(a.Balance)))
    expect(lines[0]).toContain(
      `in ${accounts.filter(({ Balance }) => Balance !== '0').length} accounts`,
    )
    expect(lines).toHaveLength(11)
    expect(lines[1]).toContain(richest[0].Account)
  },
  'token-holders.js': (lines) => {
    const expected = recorded('account_lines', ({ account }) => account === ISSUER)
      .lines.filter((line) => line.currency === 'USD' && line.balance < 0 && !line.freeze)
      .map((line) => `${line.account},${line.balance.slice(1)}`)
    expect(lines[0]).toBe('account,balance')
    expect(lines.slice(1).sort()).toEqual(expected.sort())
  },
  'book-depth.js': (lines) => {
    const { offers } = recorded(
      'book_offers',
      ({ taker_gets: gets, taker_pays: pays }) =>
        gets.issuer === ISSUER && gets.currency === 'USD' && pays.currency === 'XRP',
    )
    const [sequence, , , price] = lines.at(-1).split('\t')
    expect(sequence).toBe('43')
    expect(Number(price)).toBeCloseTo(offers[0].quality / 1e6, 12)
  },
  'deposits.js': (lines) => {
    expect(lines).toContain(`,USD.${ISSUER},1,1000000`)
    const account = 'rLDBb8wTuYgqFDHzmzPcjpsB9mp9EcDQHh'
    const deposits = answersOf('modern', 'ledger')
      .flatMap(({ result }) => result.ledger?.transactions ?? [])
      .filter((tx) => tx.Destination === account && tx.DestinationTag)
      .map((tx) => `${tx.DestinationTag},XRP,1,${tx.metaData.delivered_amount}`)
    const ours = linesOf('deposits.js', databaseOf('modern'), account)
    expect(ours.filter((line) => /^\d/.test(line))).toEqual([...new Set(deposits)])
    expect(deposits.length).toBeGreaterThan(1)

    const { Destination, metaData } = answersOf('edge', 'ledger')
      .flatMap(({ result }) => result.ledger?.transactions ?? [])
      .find((tx) => tx.TransactionType === 'AccountDelete')
    expect(linesOf('deposits.js', databaseOf('edge'), Destination, '304', '304')).toContain(
      `,XRP,1,${metaData.DeliveredAmount}`,
    )
    expect(() => linesOf('deposits.js', 'sample', account, '1', '2099-01-01')).toThrow('has none')
  },
  'domains.js': (lines) => {
    const expected = accounts
      .filter(({ Domain }) => Domain)
      .map(({ Account, Domain }) => `${Account}\t${Buffer.from(Domain, 'hex')}`)
    expect(lines).toEqual(expected)
  },
}

const examples = readdirSync(join(ROOT, 'examples')).filter((name) => !name.endsWith('-task.js'))

test.each(examples)("%s agrees with the server's answers", (name) => checks[name](linesOf(name)))
