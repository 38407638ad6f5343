// Imports the ledgers that touched an account. The endpoint says which those are, so its list is
// checked as far as it can be, and then each ledger is fetched whole and held to its header.
import { StoreError } from '../../../base/errors.js'
import { concatBytes } from '../../../bytes/bytes.js'
import { hashPayload } from '../../../bytes/native-hash.js'
import type { AccountSpan } from '../../../ledger/catalog/account-spans.js'
import { joinRuns, type LedgerRun, ledgersText, runOf, splitRun } from '../../../ledger/runs.js'
import { claimedRuns } from '../../../ledger/span/claims.js'
import type { Issuance } from '../../../protocol/denomination.js'
import { counted } from '../../../protocol/display.js'
import type { TransactionLink } from '../../../protocol/metadata.js'
import type { Transaction } from '../../../protocol/transaction.js'
import type { LedgerSteps } from '../../history-writer.js'
import { historyPage, issuanceOf, stateOf } from './account-queries.js'
import { type AccountState, AccountThread } from './account-thread.js'
import { announceCost, fetchLinked, type Job, sampleOf, stage } from './fetcher.js'
import { WrongReply } from './remote.js'
import { splitByEndpoint } from './run.js'

/** A stretch is listed, checked, fetched and claimed before the next. This bounds its memory. */
const MAX_LISTED = 20_000
const MIN_SAMPLED = 100
const MAX_NAMED = 3

/** A run of ledgers, and what is known of the account's transactions in it. */
interface Stretch {
  readonly run: LedgerRun
  readonly thread: AccountThread
  /** For each ledger to fetch, a digest of each transaction that the list gave. */
  readonly listed: Map<number, Set<string>>
}

/** What the checks found, over all stretches. */
interface Findings {
  transactions: number
  hasExisted: boolean
  /** Whether every holding was known at the end of each stretch. */
  isEndChecked: boolean
  readonly mended: TransactionLink[]
  readonly breaks: string[]
}

export async function* stepsOfAccount(job: Job, account: string): LedgerSteps {
  const { holdings, span, store, options, absent } = job
  const claimed = (await store.read((catalog) => claimedRuns(catalog, [account]))) ?? []
  const unclaimed = splitRun(runOf(span.low, span.high), claimed).filter((it) => !it.isInside)
  const wanted = unclaimed.flatMap(({ run }) => splitByEndpoint(run, holdings.runs, absent))
  if (wanted.length === 0) return

  const findings: Findings = {
    transactions: 0,
    hasExisted: false,
    isEndChecked: true,
    mended: [],
    breaks: [],
  }
  const pace = stage(options, 'ledgers')
  const [low, length] = [wanted[0].from, wanted[wanted.length - 1].to - wanted[0].from + 1]
  let isFirst = true
  for (const run of wanted) {
    for (let from = run.from; from <= run.to;) {
      const stretch = await list(job, account, runOf(from, run.to), findings)
      if (!stretch) break
      const breaksBefore = findings.breaks.length
      const claim = await check(job, account, stretch, findings)
      const { to } = stretch.run
      const share = pace.part((from - low) / length, (to + 1 - low) / length)
      const sequences = [...stretch.listed.keys()].filter((at) => !store.held(at)?.hasTransactions)
      sequences.sort((a, b) => a - b)
      if (isFirst) await announce(job, account, sequences, length / (to + 1 - low))
      isFirst = false

      let done = 0
      for await (const ledger of fetchLinked(
        job,
        sequences,
        (at) => fetchListed(job, stretch, at),
        false,
      )) {
        yield { header: ledger.header, transactions: ledger.transactions }
        pace.tally.count++
        await share.pause(++done / sequences.length)
      }
      if (done === sequences.length && findings.breaks.length === breaksBefore) store.cover(claim)
      from = to + 1
    }
  }
  report(job, account, wanted, findings)
}

/** Lists the start of a run. Undefined if the endpoint's index covers none of it. */
async function list(
  { remote, options, absent }: Job,
  account: string,
  asked: LedgerRun,
  findings: Findings,
): Promise<Stretch | undefined> {
  const pace = stage(options, 'transactions listed')
  let page = await historyPage(remote, account, asked, undefined)
  const { searched } = page
  // What lies above is asked for again with the next stretch.
  if (!searched || searched.from > asked.from) {
    absent.push(runOf(asked.from, searched ? searched.from - 1 : asked.to))
  }
  if (!searched) return undefined

  const thread = new AccountThread(account, searched.from, remote.definitions)
  const listed = new Map<number, Set<string>>()
  let [count, latest, to] = [0, searched.from, searched.to]
  paging: for (;;) {
    for (const transaction of page.transactions) {
      const sequence = transaction.ledgerSequence
      if (sequence > to) break paging
      if (count >= MAX_LISTED && sequence > latest) {
        to = sequence - 1
        break paging
      }
      latest = Math.max(latest, sequence)
      listed.set(sequence, (listed.get(sequence) ?? new Set<string>()).add(digestOf(transaction)))
      thread.add(transaction)
      count++
    }
    if (page.marker === undefined) break
    pace.tally.count = count
    await pace.pause((latest - searched.from) / (searched.to - searched.from + 1))
    page = await historyPage(remote, account, searched, page.marker)
    if (!page.searched) throw remote.server.failed('lost the range of ledgers between two pages')
  }
  findings.transactions += count
  // With its ends, a store shows the whole span even if nothing happened in it.
  for (const end of [searched.from, to]) listed.set(end, listed.get(end) ?? new Set())
  return { run: runOf(searched.from, to), thread, listed }
}

/** Follows the thread, adds the ledgers that the list left out, and returns the claim to make. */
async function check(
  { remote, holdings }: Job,
  account: string,
  { run, thread, listed }: Stretch,
  findings: Findings,
): Promise<AccountSpan> {
  const [before, after, first, next] = await Promise.all([
    stateOf(remote, account, run.from - 1),
    stateOf(remote, account, run.to),
    holdings.header(run.from),
    holdings.header(run.to + 1),
  ])
  if (after) thread.endWith(after)
  findings.isEndChecked &&= after?.isWhole === true
  findings.hasExisted ||= after?.entries.length !== 0 || !!before?.entries.length

  const tried = new Set<number>()
  for (;;) {
    const named = new Set(thread.leftOut.map(({ ledger }) => ledger))
    const sequences = [...named].filter((at) => at <= run.to && !tried.has(at))
    if (sequences.length === 0) break
    await Promise.all(
      sequences.map(async (sequence) => {
        tried.add(sequence)
        const ledger = await remote.ledger(sequence)
        for (const transaction of ledger ? remote.transactionsOf(ledger) : []) {
          if (!thread.add(transaction)) continue
          findings.mended.push({ id: transaction.hash, ledger: sequence })
          listed.set(
            sequence,
            (listed.get(sequence) ?? new Set<string>()).add(digestOf(transaction)),
          )
        }
      }),
    )
  }
  const { breaks, opening } = thread.reconcile(before, after)
  const lost = thread.leftOut.map((link) => `transaction ${linkText(link)} cannot be had`)
  for (const text of [...lost, ...breaks]) findings.breaks.push(text)

  const issuances: Record<string, Issuance> = {}
  for (const id of new Set([...thread.mpts, ...mptsIn(before), ...mptsIn(after)])) {
    const issuance = await issuanceOf(remote, id, [run.to, run.from - 1])
    if (issuance) issuances[id] = issuance
  }
  return {
    account,
    first: run.from,
    last: run.to,
    closedBefore: first?.parent_close_time,
    closedAfter: next?.close_time,
    opening,
    issuances,
  }
}

/** A ledger, which must hold the transactions that were checked, byte for byte. */
function fetchListed({ remote }: Job, { listed }: Stretch, sequence: number) {
  return remote.untilRight(async () => {
    const ledger = await remote.ledger(sequence)
    const held = new Set(ledger && remote.transactionsOf(ledger).map(digestOf))
    if (!ledger || [...(listed.get(sequence) ?? [])].every((digest) => held.has(digest)))
      return ledger
    throw new WrongReply(
      `listed a transaction in account_tx that its ledger ${sequence} does not hold`,
    )
  })
}

async function announce(job: Job, account: string, sequences: readonly number[], times: number) {
  const ledgers = Math.round(times * sequences.length)
  if (ledgers < MIN_SAMPLED) return
  const { bytes } = await sampleOf(job, sequences[sequences.length >> 1], false)
  const count = `${times > 1 ? 'an estimated ' : ''}${counted(ledgers, 'ledger')}`
  const cost = { requests: ledgers, bytes: ledgers * bytes }
  announceCost(job.remote.server, job.options, `Fetching ${count} for ${account}`, cost)
}

function report(
  { remote: { name }, options: { onNotice }, holdings }: Job,
  account: string,
  wanted: readonly LedgerRun[],
  { transactions, hasExisted, isEndChecked, mended, breaks }: Findings,
): void {
  const where = ledgersText(joinRuns(wanted))
  if (mended.length > 0) {
    mended.sort((a, b) => a.ledger - b.ledger)
    onNotice?.(
      `${name} left ${counted(mended.length, 'transaction')} out of its list for ${account}: ` +
        `${someOf(mended.map(linkText), ', ')}. The account's thread named them, and their ledgers ` +
        'were fetched too. The list may lack others that no thread names.',
    )
  }
  if (breaks.length > 0) {
    throw new StoreError(
      'DUMP_INCOMPLETE',
      `The history of ${account} that ${name} gives has a break: ${someOf(breaks, '; ')}. The ` +
        'ledgers that were fetched are kept, but the store does not count them as the whole ' +
        'history. Run this again with another endpoint.',
    )
  }
  const count = transactions + mended.length
  if (count === 0 && !hasExisted) {
    const network = holdings.networkId === undefined ? '' : ` (${holdings.networkId})`
    onNotice?.(
      `${account} did not exist in ${where}. Check the address, and the network${network}.`,
    )
    return
  }
  const unseen = isEndChecked
    ? "a transaction that changed neither the account's root nor a holding"
    : "the last transactions, since it did not give the account's holdings at the end"
  onNotice?.(
    `${account} has ${counted(count, 'transaction')} in ${where}. Each ledger's transactions give ` +
      "its header's hash, and the account's thread and balances have no break.",
  )
  onNotice?.(
    `Not proven: that this history is complete. ${name} could have left out ${unseen}. That the ` +
      'network validated these ledgers is also its word alone.',
  )
}

const digestOf = ({ bytes, metaBytes }: Transaction): string =>
  hashPayload(concatBytes(bytes, metaBytes))

const mptsIn = (state: AccountState | undefined): string[] =>
  (state?.entries ?? []).flatMap(({ MPTokenIssuanceID: id }) => (typeof id === 'string' ? id : []))

const linkText = ({ id, ledger }: TransactionLink): string => `${id} in ledger ${ledger}`

function someOf(texts: readonly string[], separator: string): string {
  const more = texts.length > MAX_NAMED ? ` and ${texts.length - MAX_NAMED} more` : ''
  return texts.slice(0, MAX_NAMED).join(separator) + more
}
