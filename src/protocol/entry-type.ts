import { invalid } from '../base/errors.js'
import { didYouMean } from '../base/suggest.js'
import { quote } from '../bytes/hex.js'
import { Definitions } from './definitions.js'

/** The `type` of an entry whose type code the definitions lack. */
const UNKNOWN_TYPE = 'Unknown'

// The server's RPC names, where they are not the type's name in snake case, and everyday ones.
const ALIASES = new Map([
  ['account', 'AccountRoot'],
  ['directory', 'DirectoryNode'],
  ['dir', 'DirectoryNode'],
  ['state', 'RippleState'],
  ['line', 'RippleState'],
  ['trustline', 'RippleState'],
  ['hashes', 'LedgerHashes'],
  ['fee', 'FeeSettings'],
  ['nunl', 'NegativeUNL'],
  ['paymentchannel', 'PayChannel'],
  ['channel', 'PayChannel'],
  ['nftpage', 'NFTokenPage'],
  ['nftoffer', 'NFTokenOffer'],
  ['mptissuance', 'MPTokenIssuance'],
])

/** An entry type's name, from any case of it, its plural, or the server's RPC name for it. */
export function parseEntryType(text: string, definitions = Definitions.xrpl): string {
  const names = [...definitions.entryTypeNames, UNKNOWN_TYPE]
  const word = text.toLowerCase().replace(/[\s_-]/g, '')
  for (const form of [word, word.replace(/s$/, ''), word.replace(/ies$/, 'y')]) {
    const name = names.find((type) => type.toLowerCase() === form || type === ALIASES.get(form))
    if (name) return name
  }
  const hint = didYouMean(word, [...names, ...ALIASES.keys()])
  throw invalid(
    `${quote(text)} is not an entry type.${hint || ` The types are ${names.join(', ')}.`}`,
  )
}

/** The type of the entry at `bytes[start]`. Every entry starts with 0x11 and its type code. */
export function entryTypeAt(bytes: Uint8Array, start: number, definitions: Definitions): string {
  const code = bytes[start] === 0x11 ? (bytes[start + 1] << 8) | bytes[start + 2] : -1
  const name = definitions.entryTypes.names.get(code)
  if (name === undefined && code >= 0) definitions.noteUnknown()
  return name ?? UNKNOWN_TYPE
}

/** Tests the entry at `bytes[start]` against some types without decoding it. */
export type TypeFilter = (bytes: Uint8Array, start: number) => boolean

export function typeFilter(
  types: string | readonly string[] | undefined,
  definitions: Definitions,
): TypeFilter {
  if (types === undefined) return () => true
  const wanted = new Set([types].flat().map((type) => parseEntryType(type, definitions)))
  return (bytes, start) => wanted.has(entryTypeAt(bytes, start, definitions))
}
