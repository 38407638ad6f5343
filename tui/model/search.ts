import { decodeAccountID, isValidClassicAddress } from 'ripple-address-codec'
import { textOf } from '../text/line.js'
import { isRow, type Pause, type Row, type Source } from './row.js'

const LINE_WIDTH = 400
// The fields that hold text, or a long currency code, in hex.
const HEX_TEXT =
  /"(?:Domain|URI|currency|\w*Currency|Memo\w+|\w*Data|\w+Metadata|DIDDocument|Provider|AssetClass|CredentialType)":"([0-9A-F]{4,})"/g

/** A word, and the other ways in which the server's JSON may spell it. */
function spellingsOf(word: string): string[] {
  const others = isValidClassicAddress(word)
    ? [Buffer.from(decodeAccountID(word)).toString('hex')]
    : []
  // An amount is shown with commas, and XRP is stored in drops.
  if (/^[\d,.]*\d[\d,.]*$/.test(word))
    others.push(word.replaceAll(',', ''), word.replace(/[,.]/g, ''))
  return [word.toLowerCase(), ...others]
}

function searchText(row: Row): string {
  const json = JSON.stringify(row.data?.()) ?? ''
  // An entry's line says nothing that its JSON does not, and costs several times as much to make.
  let text = row.entry && row.data ? json : `${json} ${textOf(row.line(LINE_WIDTH))}`
  for (const [, hex] of json.matchAll(HEX_TEXT)) text += ` ${Buffer.from(hex, 'hex').toString()}`
  return text.toLowerCase()
}

/** The rows that hold every word of the query, in any case. */
export function matching(source: Source, query: string, fractionOf?: (row: Row) => Pause): Source {
  const words = query.split(/\s+/).map(spellingsOf)
  const isMatch = (row: Row) => {
    const text = searchText(row)
    return words.every((spellings) => spellings.some((spelling) => text.includes(spelling)))
  }
  return function* (from, step) {
    for (const item of source(from, step)) {
      if (!isRow(item) || item.problem || isMatch(item)) yield item
      else yield fractionOf?.(item)
    }
  }
}
