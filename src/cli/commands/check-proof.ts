import { invalid } from '../../base/errors.js'
import { formatBytes } from '../../base/wording.js'
import { parseHash } from '../../bytes/hex.js'
import { readProofFile, writeProofFile } from '../../export/proof-file.js'
import { provenFacts, provenJson } from '../../present/reports/proof.js'
import type { Fact } from '../../present/table.js'
import { checkProof } from '../../proof/check.js'
import { decodeProof } from '../../proof/codec.js'
import { narrowProof } from '../../proof/make.js'
import type { RejectedProof } from '../../proof/result.js'
import { Definitions } from '../../protocol/definitions.js'
import { type ClaimFlags, claimOf, withClaimFlags } from '../flags/claim.js'
import { definitionsOption, plainCommand } from '../flags/command.js'
import { ExitCode } from '../print/errors.js'
import { notice, printJson } from '../print/output.js'
import { printBlocks, printFacts } from '../print/table.js'

interface Flags extends ClaimFlags {
  readonly ledgerHash: string
  readonly json?: boolean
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
    throw invalid('To save the proof, name a file with --out.')
  }
  const definitions = (flags.definitions ?? Definitions.xrpl).watched(notice)
  const bytes = await readProofFile(file)
  const result = checkProof(bytes, ledgerHash, { claim, definitions })
  if (!result.valid) return reject(result, flags)
  if (flags.out !== undefined) {
    const narrowed = narrowProof(decodeProof(bytes), result.claim)
    const size = await writeProofFile(narrowed, flags.out, flags)
    notice(`Saved ${flags.out} (${formatBytes(size)}).`)
  }
  return flags.json
    ? printJson(provenJson(result))
    : printBlocks(provenFacts(result, { definitions }))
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
