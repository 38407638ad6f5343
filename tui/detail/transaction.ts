import type { Amount, Definitions, JsonObject, JsonValue, Transaction } from '../../src/index.js'
import { BLANK, type Detail, type DetailRow, paragraph, type Row } from '../model/row.js'
import { fit, gap, type Line, muted, type Span, span } from '../text/line.js'
import { amount, count, hash, who } from '../text/values.js'
import { factRows, factsOf, isSame } from './fields.js'
import { hexOf } from './hex.js'
import { jsonRows } from './json.js'
import { isObject, ownerOf } from './links.js'
import { offerSummary, sentence, typeStyle } from './summary.js'

export type Change = 'created' | 'modified' | 'deleted'

export const CHANGE_MARKS: Record<Change, Span> = {
  created: span('+', 'good'),
  modified: span('~', 'amber'),
  deleted: span('-', 'bad'),
}

const CHANGES: Record<string, Change | undefined> = {
  CreatedNode: 'created',
  ModifiedNode: 'modified',
  DeletedNode: 'deleted',
}

const TYPE_STYLES = [
  [/^Payment$/, 'good'],
  [/^(Offer|AMM)/, 'amber'],
  [/^(TrustSet|MPT)/, 'teal'],
  [/^NFT/, 'pink'],
] as const

// What says which entry of its type an affected one is.
const IDENTITY = ['Account', 'Owner', 'LowLimit', 'HighLimit']

const objectIn = (value: JsonValue | undefined): JsonObject => (isObject(value) ? value : {})
const textIn = (value: JsonValue | undefined): string =>
  typeof value === 'string' ? value : JSON.stringify(value ?? '')
const heading = (text: string): DetailRow => ({ line: [span(text, 'strong')] })

function affectedRows(
  wrapper: JsonObject,
  tx: Transaction,
  definitions: Definitions,
  width: number,
): DetailRow[] {
  const [[kind, content]] = Object.entries(wrapper)
  const node = objectIn(content)
  const change = CHANGES[kind] ?? 'modified'
  const [type, key] = [textIn(node.LedgerEntryType), textIn(node.LedgerIndex)]
  const fields: JsonObject = {
    LedgerEntryType: type,
    ...objectIn(node.NewFields ?? node.FinalFields),
  }
  const before = { ...fields, ...objectIn(node.PreviousFields) }
  const isShown = (name: string) =>
    change === 'modified'
      ? name === 'LedgerEntryType' || IDENTITY.includes(name) || !isSame(fields[name], before[name])
      : !/Node$|^PreviousTxn/.test(name)
  const shown = (json: JsonObject) =>
    Object.fromEntries(Object.entries(json).filter(([name]) => isShown(name)))
  const facts = factsOf(shown(fields), definitions, shown(before))
  return [
    {
      line: [
        CHANGE_MARKS[change],
        span(` ${type} `, typeStyle(type)),
        muted(`${change} `),
        hash(key, 'link'),
      ],
      link: { view: 'entries', at: key, inspect: true, ledger: tx.ledgerSequence },
      copy: key,
    },
    ...factRows(facts, width - 2).map((row) => ({ ...row, line: [gap(2), ...row.line] })),
  ]
}

export function transactionDetail(tx: Transaction, definitions: Definitions): Detail {
  const { AffectedNodes, ...outcome } = tx.meta
  const affected = Array.isArray(AffectedNodes) ? AffectedNodes.filter(isObject) : []
  const { SigningPubKey, TxnSignature, Signers, ...request } = tx.json
  const main = { ...request, ...outcome }
  const envelope = {
    hash: tx.hash,
    ledger_index: tx.ledgerSequence,
    ...(SigningPubKey && { SigningPubKey }),
    ...(TxnSignature && { TxnSignature }),
    ...(Signers && { Signers }),
  }
  const blob = (title: string, bytes: Uint8Array, width: number) => [
    heading(title),
    ...paragraph([span(hexOf(bytes))], width & ~1).map((row) => ({ ...row, copy: hexOf(bytes) })),
  ]
  return {
    title: [span(textIn(tx.json.TransactionType), 'strong')],
    hasForms: true,
    text: (form) => (form === 'hex' ? hexOf(tx.bytes) : JSON.stringify(tx, undefined, 2)),
    rows(width, form) {
      if (form === 'JSON') return jsonRows(tx.toJSON(), width)
      if (form === 'hex')
        return [
          ...blob('Transaction', tx.bytes, width),
          BLANK,
          ...blob('Metadata', tx.metaBytes, width),
        ]
      return [
        ...factRows(factsOf(main, definitions), width),
        BLANK,
        heading(`Changed ${count(affected.length, 'entry', 'entries')}`),
        ...affected.flatMap((node) => affectedRows(node, tx, definitions, width)),
        BLANK,
        ...factRows(factsOf(envelope, definitions), width),
      ]
    },
  }
}

function summaryOf({ json, meta }: Transaction, native: string): Line {
  const party = (value: JsonValue | undefined) => typeof value === 'string' && who(value)
  const { TakerGets, TakerPays, Destination } = json
  const value = meta.DeliveredAmount ?? json.Amount ?? json.LimitAmount ?? json.SendMax
  const result = textIn(meta.TransactionResult)
  return sentence([
    result !== 'tesSUCCESS' && span(result, 'bad'),
    party(json.Account),
    TakerGets && TakerPays
      ? offerSummary({ TakerGets, TakerPays } as Record<'TakerGets' | 'TakerPays', Amount>, native)
      : false,
    value ? amount(value as Amount, native) : false,
    json.OfferSequence !== undefined && !TakerGets && `its #${textIn(json.OfferSequence)}`,
    Destination !== undefined && '→',
    party(Destination),
  ])
}

export function transactionRow(tx: Transaction, definitions: Definitions): Row {
  const type = textIn(tx.json.TransactionType)
  const style = TYPE_STYLES.find(([pattern]) => pattern.test(type))?.[1] ?? 'purple'
  return {
    id: tx.hash,
    transaction: tx.hash,
    sender: ownerOf({ Account: tx.json.Account }),
    line(width) {
      const start = [
        ...fit([muted(textIn(tx.meta.TransactionIndex))], 3, 'right'),
        muted(width >= 64 ? `  ${tx.hash.slice(0, 8)}  ` : ' '),
        ...fit([span(type, style)], width >= 64 ? 18 : 11),
        gap(),
      ]
      return [
        ...start,
        ...fit(summaryOf(tx, definitions.nativeCurrency), width - (width >= 64 ? 34 : 16)),
      ]
    },
    detail: () => transactionDetail(tx, definitions),
    data: () => tx.toJSON(),
  }
}
