import { type Command, Option } from 'commander'
import { invalid } from '../../base/errors.js'
import { parseHash } from '../../bytes/hex.js'
import { type Claim, type ClaimLike, parseClaim } from '../../proof/claim.js'
import type { EncodeProofOptions } from '../../proof/codec.js'
import type { Definitions } from '../../protocol/definitions.js'
import { parseDirectory, parseKeyBounds, parseKeyOn } from '../../protocol/parse-key.js'
import { oneOf } from './choice.js'
import { commaList, KEY_HELP } from './command.js'

/** How `prove` and `check-proof` name a claim, and the file for its proof. */
export interface ClaimFlags extends EncodeProofOptions {
  readonly tx?: readonly string[]
  readonly neighbours?: boolean
  readonly from?: string
  readonly to?: string
  readonly txs?: boolean
  readonly book?: readonly string[]
  readonly domain?: string
  readonly dir?: string
  readonly nfts?: string
  readonly out?: string
  readonly force?: boolean
  readonly definitions?: Definitions
}

export function withClaimFlags(command: Command, outHelp: string): Command {
  const claimOptions = [
    new Option(
      '--tx <HASH>',
      'that the ledger has this transaction, or does not; may be repeated',
    ).argParser(commaList),
    new Option('--neighbours', 'for an absent key, also the nearest key on each side of it'),
    new Option('--from <KEY>', 'every entry at or above this key or key prefix'),
    new Option('--to <KEY>', 'every entry below this key or key prefix'),
    new Option('--txs', 'every transaction, or those between --from and --to'),
    new Option(
      '--book <GETS PAYS...>',
      'every offer in an order book; name what the taker gets, then what the taker pays',
    ),
    new Option('--domain <ID>', 'with --book, use the book of this permissioned domain'),
    new Option(
      '--dir <KEY>',
      "every entry in a directory; an address means that account's owner directory",
    ),
    new Option('--nfts <ADDRESS>', 'all NFTs of an account'),
  ]
  for (const option of claimOptions) command.addOption(option.helpGroup('The claim:'))
  return command
    .argument('[KEY...]', `an entry that the ledger has, or does not: ${KEY_HELP}`)
    .option('-o, --out <FILE>', outHelp)
    .addOption(
      oneOf(
        new Option(
          '-f, --format <FORM>',
          'the form to save; by default a .json file gets json, and any other file gets binary',
        ),
        ['binary', 'json'],
      ),
    )
    .option('--force', 'replace the file given to --out if it exists')
}

/** The one claim that the arguments name, if they name any. */
export function claimOf(keys: readonly string[], flags: ClaimFlags): Claim | undefined {
  const claims = [...namedClaims(keys, flags)]
  if (claims.length > 1) {
    const names = claims.map(([name]) => name).join(' and ')
    throw invalid(`A proof has one claim, but ${names} each name one. Take them one at a time.`)
  }
  const claim = claims.at(0)?.[1]
  if (flags.neighbours && claim?.kind !== 'keys') throw invalid('--neighbours needs a KEY or --tx.')
  if (flags.domain !== undefined && !flags.book) throw invalid('--domain needs --book.')
  return claim && parseClaim(claim)
}

function* namedClaims(keys: readonly string[], flags: ClaimFlags): Generator<[string, ClaimLike]> {
  const { tx, neighbours, txs, book, domain, dir, nfts, definitions } = flags
  if (keys.length > 0) {
    const parsed = keys.map((text) => parseKeyOn(text, definitions))
    yield ['KEY', { kind: 'keys', keys: parsed, neighbours }]
  }
  if (tx) {
    const hashes = tx.map((hash) => parseHash(hash, 'transaction hash'))
    yield ['--tx', { kind: 'keys', keys: hashes, tree: 'transactions', neighbours }]
  }
  const { from, to } = parseKeyBounds(flags)
  if (txs) yield ['--txs', { kind: 'range', from, to, tree: 'transactions' }]
  else if (from ?? to) yield [from ? '--from' : '--to', { kind: 'range', from, to }]
  if (book) {
    if (book.length !== 2) {
      throw invalid('--book takes two assets: what the taker gets, then what the taker pays.')
    }
    yield ['--book', { kind: 'book', takerGets: book[0], takerPays: book[1], domain }]
  }
  if (dir !== undefined) yield ['--dir', { kind: 'directory', root: parseDirectory(dir).root }]
  if (nfts !== undefined) yield ['--nfts', { kind: 'nfts', account: nfts }]
}
