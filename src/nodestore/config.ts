import { readFileSync, statSync } from 'node:fs'
import { unreadable } from '../bytes/file.js'
import { decodeText } from '../bytes/text.js'

export const CONFIG_NAMES = ['xrpld.cfg', 'rippled.cfg', 'xahaud.cfg']

// The stock file, with all its comments, has about 60 KB.
const MAX_CONFIG_BYTES = 4 * 1024 * 1024

/** All that is kept of a config, which may also hold a validator's secrets. */
export interface ServerConfig {
  /** `[node_db] path` */
  readonly storePath?: string
  /** `[node_db] type`, in lower case */
  readonly storeType?: string
  /** `[database_path]` */
  readonly sqlitePath?: string
}

/** Undefined for a file that has no `[node_db]` section. */
export function readConfig(path: string): ServerConfig | undefined {
  try {
    if (statSync(path).size > MAX_CONFIG_BYTES) return undefined
    return parseConfig(decodeText(readFileSync(path)))
  } catch (cause) {
    throw unreadable(path, cause)
  }
}

// A repeated section continues the first, and the last value of a key wins.
function parseConfig(text: string): ServerConfig | undefined {
  let section = ''
  let nodeDb: Map<string, string> | undefined
  let sqlitePath: string | undefined
  for (const rawLine of text.split(/[\r\n]+/)) {
    const line = rawLine
      .split(/(?<!\\)#/, 1)[0]
      .replaceAll('\\#', '#')
      .trim()
    if (line.startsWith('[') && line.endsWith(']')) {
      section = line.slice(1, -1).trim().toLowerCase()
      if (section === 'node_db') nodeDb ??= new Map()
    } else if (section === 'database_path' && line) {
      sqlitePath = unquote(line)
    } else if (section === 'node_db' && line.includes('=')) {
      const equals = line.indexOf('=')
      nodeDb?.set(line.slice(0, equals).trim().toLowerCase(), unquote(line.slice(equals + 1)))
    }
  }
  if (!nodeDb) return undefined
  return { storePath: nodeDb.get('path'), storeType: nodeDb.get('type')?.toLowerCase(), sqlitePath }
}

const unquote = (value: string): string => value.trim().replace(/^(["'])(.*)\1$/, '$2')
