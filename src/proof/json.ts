import { messageOf } from '../base/errors.js'
import { fromHex, toHex } from '../bytes/hex.js'
import { display } from '../protocol/display.js'
import type { HeaderFields } from '../protocol/header.js'
import { isJsonObject, type JsonValue } from '../protocol/json.js'
import { type Claim, hasOnly } from './claim.js'
import {
  expectVersion,
  FORMAT_VERSION,
  HEADER_FIELDS,
  parseProof,
  type Proof,
  type ProofNode,
} from './proof.js'
import { malformed } from './rejection.js'

// Unknown fields are refused throughout: in a valid proof, a reader would take them as proven.
const FORMAT_NAME = 'xrpl-shamap-proof'
const FIELDS = ['format', 'version', 'header', 'claim', 'nodes']

// A proof within the size limit stays under both. JSON.parse would spend gigabytes on 64 MiB of
// brackets before anything else could object.
const MAX_NESTING = 3
const MAX_VALUES = 4_000_000

/** One node a line. */
export function writeJson({ header, claim, nodes }: Proof): string {
  const hashed = Object.fromEntries(HEADER_FIELDS.map((name) => [name, header[name]]))
  const head = { format: FORMAT_NAME, version: FORMAT_VERSION, header: hashed, claim }
  const lines = nodes.map((node) =>
    JSON.stringify(
      'hash' in node
        ? { path: node.path, hash: node.hash }
        : { path: node.path, key: node.key, value: toHex(node.value) },
    ),
  )
  const list = lines.map((line) => `\n    ${line}`).join(',')
  return `${JSON.stringify(head, undefined, 2).slice(0, -2)},\n  "nodes": [${list}\n  ]\n}\n`
}

export function readJson(text: string): Proof {
  const json = parseJson(text.trim())
  if (!isJsonObject(json) || json.format !== FORMAT_NAME) {
    throw malformed(`it is JSON, but its format is not "${FORMAT_NAME}"`)
  }
  expectVersion(json.version)
  expectOnly(json, FIELDS, 'it')
  expectOnly(json.header, HEADER_FIELDS, 'its header')
  if (!Array.isArray(json.nodes)) throw malformed('it has no list of nodes')
  return parseProof({
    header: json.header as Partial<HeaderFields>,
    claim: json.claim as unknown as Claim,
    nodes: json.nodes.map(readNode),
  })
}

function expectOnly(value: unknown, fields: readonly string[], subject: string): void {
  if (hasOnly(value, fields)) return
  throw malformed(`${subject} must have these fields and no others: ${fields.join(', ')}`)
}

function readNode(node: JsonValue, index: number): ProofNode {
  const subject = `its node number ${index + 1}`
  const isHash = isJsonObject(node) && 'hash' in node
  expectOnly(node, isHash ? ['path', 'hash'] : ['path', 'key', 'value'], subject)
  const hex = (name: string): string => {
    const value = (node as Record<string, JsonValue>)[name]
    if (typeof value === 'string' && !/[^0-9a-f]/i.test(value)) return value.toUpperCase()
    throw malformed(`${subject} has no ${name} in hex`)
  }
  return isHash
    ? { path: hex('path'), hash: hex('hash') }
    : { path: hex('path'), key: hex('key'), value: fromHex(hex('value')) }
}

function parseJson(text: string): unknown {
  if (!text.startsWith('{')) {
    throw malformed(text ? 'it starts with neither "XPRF" nor a JSON object' : 'it is empty')
  }
  expectModestShape(text)
  try {
    return JSON.parse(text)
  } catch (error) {
    throw malformed(`it is not valid JSON (${display.text(messageOf(error))})`)
  }
}

function expectModestShape(text: string): void {
  let nesting = 0
  let values = 0
  let isInString = false
  for (let at = 0; at < text.length; at++) {
    const character = text[at]
    if (character === '"') isInString = !isInString
    else if (isInString) at += character === '\\' ? 1 : 0
    else if (character === '}' || character === ']') nesting--
    else if (character === '{' || character === '[' || character === ',') {
      if (character !== ',' && ++nesting > MAX_NESTING) {
        throw malformed('its JSON is nested deeper than that of a proof')
      }
      if (++values > MAX_VALUES) throw malformed('its JSON has more values than a proof can')
    }
  }
}
