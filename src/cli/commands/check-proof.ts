import { createReadStream } from 'node:fs'
import { InputError } from '../../base/errors.js'
import { resolvePath, unreadable } from '../../bytes/file.js'
import { parseHash } from '../../bytes/hex.js'
import { writeProofFile } from '../../export/proof-file.js'
import { loadDefinitions } from '../../ledger/database.js'
import { formatBytes } from '../../present/numbers.js'
import { checkProof } from '../../proof/check.js'
import { treeOf } from '../../proof/claim.js'
import { decodeProof } from '../../proof/codec.js'
import { PROOF_LIMITS } from '../../proof/limits.js'
import { narrowProof } from '../../proof/make.js'
import type { ProvenClaim, RejectedProof } from '../../proof/result.js'
import type { Definitions } from '../../protocol/definitions.js'
import { type ClaimFlags, claimOf, withClaimFlags } from '../flags/claim.js'
import { definitionsOption, plainCommand } from '../flags/command.js'
import { ExitCode } from '../print/errors.js'
import { fieldFacts } from '../print/fields.js'
import { notice, printJson, printLines } from '../print/output.js'
import { type Fact, printFacts } from '../print/table.js'

interface Flags extends ClaimFlags {
  readonly ledgerHash: string
  readonly json?: boolean
  readonly definitions?: string
}

const SAMPLE_LEDGER = '5DAD0ECC201CA8A0B476C78865B1F620A382DBAC4543774D074FFE955C65DBC2'

const command = plainCommand('check-proof', {
  summary: 'check a proof against a ledger hash, with no database',
  details:
    'This prints the claim that the proof shows, which its maker chose. If you name a claim ' +
    'yourself, as you would for `shamap prove`, the proof is rejected unless it shows that ' +
    'claim. The exit code is 1 if the proof is rejected.',
  examples: [
    'prove sample fees amendments --out both.proof',
    `check-proof both.proof --ledger-hash ${SAMPLE_LEDGER}`,
    `check-proof both.proof fees --ledger-hash ${SAMPLE_LEDGER} --out fees.proof`,
  ],
})
  .argument('<FILE>', 'a proof, binary or JSON, or "-" for the standard input')
  .requiredOption('--ledger-hash <HASH>', 'the hash of the ledger, from a source that you trust')
  .option('--json', 'print JSON')
  .addOption(definitionsOption())

export default withClaimFlags(
  command,
  'save a copy of the proof that holds only what the claim needs',
).action(async (file: string, keys: string[], flags: Flags) => {
  const ledgerHash = parseHash(flags.ledgerHash, 'ledger hash')
  const claim = claimOf(keys, flags)
  if (flags.out === '-' || (flags.format && flags.out === undefined)) {
    throw new InputError('INVALID_ARGUMENT', 'To save the proof, name a file with --out.')
  }
  const definitions = loadDefinitions(flags.definitions)
  const bytes = await readUpToLimit(file)
  const result = checkProof(bytes, ledgerHash, { claim, definitions })
  if (!result.valid) return reject(result, flags)
  if (flags.out !== undefined) {
    const narrowed = narrowProof(decodeProof(bytes), result.claim)
    const size = await writeProofFile(narrowed, flags.out, flags)
    notice(`Saved ${flags.out} (${formatBytes(size)}).`)
  }
  return flags.json ? printJson(jsonOf(result)) : printProven(result, definitions)
})

async function reject(result: RejectedProof, { json }: Flags): Promise<void> {
  process.exitCode = ExitCode.notThere
  const facts: Fact[] = [
    ['Verdict', `rejected: ${result.verdict}`],
    ['Reason', result.reason],
  ]
  // A closed pipe ends other commands with 0, which here would mean "valid".
  await (json ? printJson({ ...result, entries: [], absent: [] }) : printFacts(facts)).catch(
    () => undefined,
  )
}

// Stops just past the limit, which is enough for the checker to refuse. A pipe has no size to ask.
async function readUpToLimit(file: string): Promise<Uint8Array> {
  const chunks: Buffer[] = []
  let length = 0
  try {
    const stream =
      file === '-' ? process.stdin : createReadStream(resolvePath(file), { highWaterMark: 1 << 20 })
    for await (const chunk of stream as AsyncIterable<Buffer>) {
      chunks.push(chunk)
      if ((length += chunk.length) > PROOF_LIMITS.bytes) break
    }
  } catch (cause) {
    throw unreadable(file, cause)
  }
  return Buffer.concat(chunks)
}

function jsonOf(result: ProvenClaim): object {
  const { valid, verdict, header, claim, statement, absent, neighbours } = result
  const { ledger_index, ledger_hash } = header
  const entries = treeOf(claim) === 'state' ? result.entries : result.transactions
  return {
    valid,
    verdict,
    ledger_index,
    ledger_hash,
    claim,
    statement,
    entries,
    absent,
    neighbours,
  }
}

async function printProven(result: ProvenClaim, definitions: Definitions): Promise<void> {
  await printFacts(summaryFacts(result))
  const printBlock = async (facts: Iterable<Fact>) => {
    await printLines([''])
    await printFacts(facts)
  }
  for (const entry of result.entries) await printBlock(fieldFacts(entry.json, { definitions }))
  for (const { hash, json, meta } of result.transactions) {
    await printBlock(fieldFacts({ hash, ...json, meta }, { definitions }))
  }
}

function* summaryFacts({ header, statement, absent, neighbours }: ProvenClaim): Generator<Fact> {
  yield ['Verdict', 'valid']
  yield ['Proven', statement]
  yield ['Ledger', `${header.ledger_index}, closed ${header.close_time_iso}`]
  yield ['Ledger hash', header.ledger_hash]
  for (const [i, key] of absent.entries()) {
    yield ['Absent', key]
    if (i >= neighbours.length) continue
    yield ['  next below', neighbours[i].before ?? 'none']
    yield ['  next above', neighbours[i].after ?? 'none']
  }
}
