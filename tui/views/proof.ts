import { formatBytes } from '../../src/base/wording.js'
import { saveProof } from '../../src/export/index.js'
import { proveAndCheck } from '../../src/ledger/prove.js'
import { encodeProof } from '../../src/proof/codec.js'
import type { Proof } from '../../src/proof/proof.js'
import { counted } from '../../src/protocol/display.js'
import { keyRow } from '../detail/entry.js'
import { type Block, detailOf, fact } from '../detail/fields.js'
import type { Row } from '../model/row.js'
import { listOf } from '../model/sources.js'
import type { View } from '../model/view.js'
import { fit, type Line, muted, span } from '../text/line.js'
import { hash } from '../text/values.js'

const stepRow = (label: string, summary: Line, ...blocks: Block[]): Row => ({
  id: label,
  line: (width) => [...fit([span(label, 'strong')], 11), ...fit(summary, width - 11)],
  detail: () => detailOf(span(label, 'strong'), ...blocks),
})

/** A row for each inner node on the way down, with the hashes of the branches not taken. */
function levelRows({ nodes }: Proof): Row[] {
  const depth = Math.max(0, ...nodes.map(({ path }) => path.length))
  return Array.from({ length: depth }, (_, level) => {
    const here = nodes.filter(({ path }) => path.length === level + 1)
    const closed = here.flatMap((node) => ('hash' in node ? [fact(node.path, node.hash)] : []))
    return stepRow(
      level === 0 ? '↓ Root' : `↓ Depth ${level}`,
      [span(counted(closed.length, 'hash', 'hashes')), muted(' beside the path')],
      'These are the hashes of the branches that the path does not take. With the hash of the branch that it does take, they give the hash of this node.',
      closed,
    )
  })
}

export const proof: View<'proof'> = {
  name: 'Proof',
  keys: [
    {
      keys: ['s'],
      help: 'save the proof to a file',
      label: 'save',
      rank: 1,
      action: { type: 'ask', question: 'export' },
    },
  ],
  open({ key, ofTransaction }, context) {
    const { ledger } = context
    const tree = ofTransaction ? 'transactions' : 'state'
    const { proof: made, result } = proveAndCheck(ledger, { kind: 'keys', keys: [key], tree })
    const encoded = encodeProof(made)
    const answer = result.absent.length > 0 ? 'absent from' : 'in'
    const command = `shamap check-proof FILE --ledger-hash ${ledger.hash}`
    const leaves = made.nodes.flatMap((node) => ('key' in node ? [node.key] : []))
    const leafRow = (leaf: string): Row => {
      const row = stepRow('↓ Leaf', [hash(leaf)], 'The path ends in this leaf.', [
        fact('Key', leaf),
      ])
      return ofTransaction
        ? row
        : { ...keyRow(leaf, context), id: row.id, line: (width) => row.line(width) }
    }
    return {
      title: [span('Proof ', 'strong'), muted('of '), hash(key, 'muted')],
      source: listOf([
        stepRow(
          'Verdict',
          [
            span(`✓ ${answer} ledger ${ledger.sequence}`, 'good'),
            muted(`, ${formatBytes(encoded.length)}`),
          ],
          result.statement,
          [
            fact('Size', counted(encoded.length, 'byte')),
            fact('Save', 'Press s to save the proof to a file.'),
            fact('Check', command),
          ],
        ),
        stepRow(
          'Header',
          [hash(ledger.hash)],
          "The ledger hash is the hash of the header, and the header holds the hash of the tree's root. So whoever checks the proof only needs to trust the ledger hash.",
          [
            fact('Ledger hash', ledger.hash),
            fact('Root hash', made.header[ofTransaction ? 'transaction_hash' : 'account_hash']),
          ],
        ),
        ...levelRows(made),
        ...leaves.map(leafRow),
      ]),
      saver: {
        what: 'the proof',
        name: `${key.slice(0, 8)}-${ledger.sequence}.proof`,
        hint: 'End the name with .json to save it as JSON. Any other name gives the binary form.',
        save: async (path) =>
          `a proof of ${formatBytes(await saveProof(ledger, made, { out: path }))}`,
      },
    }
  },
}
