import { toHex } from '../../src/bytes/hex.js'
import { ownerOf } from '../../src/present/belonging.js'
import { affectedFields, fieldsOf } from '../../src/present/fields.js'
import { gainsOf } from '../../src/present/gains.js'
import { transactionSummary } from '../../src/present/summary.js'
import { type Units, unitsOf, withParent } from '../../src/present/units.js'
import { counted, display } from '../../src/protocol/display.js'
import { type AffectedNode, affectedNodes } from '../../src/protocol/metadata.js'
import type { Transaction } from '../../src/protocol/transaction.js'
import { BLANK, type Detail, type DetailRow, paragraph, type Row } from '../model/row.js'
import type { Context } from '../model/view.js'
import { fit, gap, lineWidth, muted, type Span, span } from '../text/line.js'
import { hash, summaryLine, typeStyle, valueLine } from '../text/values.js'
import { CHANGE_MARKS } from './entry.js'
import { factRows, factsOf } from './fields.js'
import { jsonRows } from './json.js'
import { linkOf } from './links.js'

const TYPE_STYLES = [
  [/^Payment$/, 'good'],
  [/^(Offer|AMM)/, 'amber'],
  [/^(TrustSet|MPT)/, 'teal'],
  [/^NFT/, 'pink'],
] as const

const WIDE = 64
// Where a transaction is and how it is signed come after what it did.
const ENVELOPE = /^(hash|ledger_index|close_time|SigningPubKey|TxnSignature|Signers)$/

const heading = (text: string): DetailRow => ({ line: [span(text, 'strong')] })

export const transactionType = (type: string): Span =>
  span(type, TYPE_STYLES.find(([pattern]) => pattern.test(type))?.[1] ?? 'purple')

function affectedRows(
  node: AffectedNode,
  ledger: number,
  units: Units,
  width: number,
): DetailRow[] {
  const { key, type, change } = node
  const rows = factRows(factsOf(affectedFields(node, units), units), width - 2)
  return [
    {
      line: [
        CHANGE_MARKS[change],
        span(` ${type} `, typeStyle(type)),
        muted(`${change} `),
        hash(key, 'link'),
      ],
      link: { view: 'entries', at: key, inspect: true, ledger },
      copy: key,
    },
    ...rows.map((row) => ({ ...row, line: [gap(2), ...row.line] })),
  ]
}

function fieldRows(tx: Transaction, units: Units, width: number): DetailRow[] {
  const place = { hash: tx.hash, ledger_index: tx.ledgerSequence, close_time: tx.closeTime }
  const NFTokenID = tx.json.NFTokenID ?? (tx.json.URITokenID ? undefined : tx.nftokenId)
  const members = Object.entries({ ...tx.json, ...tx.meta, NFTokenID, ...place }).filter(
    ([name, value]) => name !== 'AffectedNodes' && value !== undefined && value !== '',
  )
  const rowsOf = (isEnvelope: boolean) => {
    const json = Object.fromEntries(members.filter(([name]) => ENVELOPE.test(name) === isEnvelope))
    return factRows(factsOf(fieldsOf(json, units), units), width)
  }
  const affected = affectedNodes(tx.meta)
  const gains = gainsOf(tx, units).map(({ label, account, phrase }) => ({
    label,
    value: valueLine(phrase, true),
    link: linkOf('Account', { Account: account }, units),
    copy: account,
  }))
  return [
    ...(gains.length > 0 ? [...factRows(gains, width), BLANK] : []),
    ...rowsOf(false),
    BLANK,
    heading(`Changed ${counted(affected.length, 'entry', 'entries')}`),
    ...affected.flatMap((node) => affectedRows(node, tx.ledgerSequence, units, width)),
    BLANK,
    ...rowsOf(true),
  ]
}

function transactionDetail(tx: Transaction, units: Units): Detail {
  const blob = (title: string, bytes: Uint8Array, width: number) => [
    heading(title),
    ...paragraph([span(toHex(bytes))], width & ~1).map((row) => ({ ...row, copy: toHex(bytes) })),
  ]
  return {
    title: [span(display.field('TransactionType', tx.json), 'strong')],
    hasForms: true,
    text: (form) => (form === 'hex' ? toHex(tx.bytes) : JSON.stringify(tx, undefined, 2)),
    rows(width, form) {
      if (form === 'fields') return fieldRows(tx, units, width)
      if (form === 'JSON') return jsonRows(tx.toJSON(), units, width)
      return [
        ...blob('Transaction', tx.bytes, width),
        BLANK,
        ...blob('Metadata', tx.metaBytes, width),
      ]
    },
  }
}

/** `lead` says where it lies. Default: its place in its ledger, and the start of its hash. */
export function transactionRow(tx: Transaction, { database }: Context, lead?: Row['line']): Row {
  const units = unitsOf(withParent(database, tx.ledgerSequence))
  const place = (width: number) => [
    ...fit([muted(String(tx.index))], 3, 'right'),
    muted(width >= WIDE ? `  ${tx.hash.slice(0, 8)}  ` : ' '),
  ]
  return {
    id: tx.hash,
    transaction: tx,
    item: tx,
    get account() {
      return ownerOf({ Account: tx.json.Account })
    },
    line(width) {
      const type = transactionType(display.field('TransactionType', tx.json))
      const start = [...(lead ?? place)(width), ...fit([type], width >= WIDE ? 18 : 11), gap()]
      return [
        ...start,
        ...fit(summaryLine(transactionSummary(tx, units)), width - lineWidth(start)),
      ]
    },
    detail: () => transactionDetail(tx, units),
  }
}
