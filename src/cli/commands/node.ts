import { readU32 } from '../../bytes/bytes.js'
import { NotFoundError } from '../../base/errors.js'
import { HashPrefix } from '../../bytes/hash.js'
import { fromHex, parseHash, toHex, ZERO_HASH } from '../../bytes/hex.js'
import type { Database } from '../../ledger/database.js'
import { fetchHeader } from '../../ledger/catalog/catalog.js'
import { decodeObject } from '../../protocol/decode.js'
import type { Definitions } from '../../protocol/definitions.js'
import { decodeEntry } from '../../protocol/entry.js'
import { Transaction } from '../../protocol/transaction.js'
import { BRANCH_DIGITS } from '../../shamap/node-id.js'
import type { InnerNode, LeafNode } from '../../shamap/nodes.js'
import { SHAMap } from '../../shamap/shamap.js'
import { databaseCommand, type DatabaseFlags, withDatabase } from '../flags/command.js'
import { fieldFacts, headerFacts } from '../print/fields.js'
import { printJson } from '../print/output.js'
import { type Fact, printFacts } from '../print/table.js'

interface Decoded {
  readonly kind: string
  readonly json: object
  readonly facts: Iterable<Fact>
}

export default databaseCommand('node', {
  summary: 'show one stored object by its hash',
  details:
    'The object is an inner node of a tree, a leaf or a ledger header. The hash of a node ' +
    "is neither an entry's key nor a transaction's hash: use `shamap get` or `shamap tx` " +
    'for those.',
  examples: [
    'node sample C679575CBA442F1F269A51B9F8B1D012109628717CA8CA85F4C8DD56B7858757',
    'node sample 5DAD0ECC201CA8A0B476C78865B1F620A382DBAC4543774D074FFE955C65DBC2 --json',
  ],
})
  .argument('<HASH>', '64 hex digits')
  .action((path: string, hashText: string, flags: DatabaseFlags) => {
    const hash = parseHash(hashText, 'hash')
    return withDatabase(path, flags, (database) => {
      const payload = database.store.fetch(fromHex(hash))
      const decoded = payload && decode(database, hash, payload, flags.verify)
      if (!decoded) {
        throw new NotFoundError(
          'OBJECT_NOT_FOUND',
          `The nodestore has no object ${hash}. If that is an entry's key, use \`shamap get\`.`,
        )
      }
      const { kind, json, facts } = decoded
      const { file, offset } = database.store.locate(fromHex(hash)) ?? {}
      if (flags.json) return printJson({ hash, kind, ...json, file, offset, data: toHex(payload) })
      const place = offset === undefined ? file : `${file}, offset ${offset}`
      const about = `${kind}, ${payload.length} bytes`
      return printFacts([
        ['Object', hash],
        ['Kind', about],
        ['Stored in', place],
        ['', ''],
        ...facts,
      ])
    })
  })

function decode(
  { store, definitions }: Database,
  hash: string,
  payload: Uint8Array,
  verify: boolean,
): Decoded | undefined {
  const header = readU32(payload, 0) === HashPrefix.ledgerHeader && fetchHeader(store, hash)
  if (header) {
    const facts = headerFacts(header, definitions.nativeCurrency)
    return { kind: 'header', json: { ledger: header }, facts }
  }
  const node = new SHAMap(store, ZERO_HASH, { verify }).tryFetchNode(hash)
  return node && (node.kind === 'inner' ? decodeInner(node) : decodeLeaf(node, definitions))
}

function decodeInner(node: InnerNode): Decoded {
  const children = Array.from(BRANCH_DIGITS, (_, branch) => node.child(branch) ?? null)
  const branches = children.map((hash, i): Fact => [`Branch ${BRANCH_DIGITS[i]}`, hash ?? '-'])
  const facts: Fact[] = [['Key prefix', node.keyPrefix], ...branches]
  return { kind: node.kind, json: { key_prefix: node.keyPrefix, children }, facts }
}

function decodeLeaf({ kind, key, value }: LeafNode, definitions: Definitions): Decoded {
  if (kind === 'state') {
    const entry = decodeEntry(key, value, definitions)
    return { kind, json: { key, entry }, facts: fieldFacts(entry, { definitions }) }
  }
  const whole = kind === 'transaction' ? new Transaction(key, value, 0, definitions) : undefined
  const transaction = whole?.json ?? decodeObject(value, definitions)
  const fields = { ID: key, ...transaction, ...(whole && { Metadata: whole.meta }) }
  const json = { key, tx_json: transaction, meta: whole?.meta }
  return { kind, json, facts: fieldFacts(fields, { definitions }) }
}
