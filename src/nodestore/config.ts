import { readFileSync, statSync } from 'node:fs'
import { basename, dirname, join, resolve, win32 } from 'node:path'
import { unreadable } from '../bytes/file.js'
import { decodeText } from '../bytes/text.js'

export const CONFIG_NAMES = ['xrpld.cfg', 'rippled.cfg', 'xahaud.cfg']

// The stock file, with all its comments, has about 60 KB.
const MAX_CONFIG_BYTES = 4 * 1024 * 1024

const NETWORK_IDS = new Map(Object.entries({ main: 0, testnet: 1, devnet: 2 }))

/** All that is kept of a config, which may also hold a validator's secrets. */
export interface ServerConfig {
  /** `[node_db] path` */
  readonly storePath?: string
  /** `[node_db] type`, in lower case */
  readonly storeType?: string
  /** `[node_db] pinned_path`: where a Xahau server keeps the ledgers that it never deletes. */
  readonly pinnedPath?: string
  /** Whether `[node_db] online_delete` is on. */
  readonly rotates: boolean
  /** `[network_id]` */
  readonly networkId?: number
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
  let networkId: number | undefined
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
    } else if (section === 'network_id' && line) {
      networkId = /^\d{1,10}$/.test(line) ? Number(line) : NETWORK_IDS.get(line.toLowerCase())
    } else if (section === 'node_db' && line.includes('=')) {
      const equals = line.indexOf('=')
      nodeDb?.set(line.slice(0, equals).trim().toLowerCase(), unquote(line.slice(equals + 1)))
    }
  }
  if (!nodeDb) return undefined
  return {
    storePath: nodeDb.get('path'),
    storeType: nodeDb.get('type')?.toLowerCase(),
    pinnedPath: nodeDb.get('pinned_path'),
    rotates: Number(nodeDb.get('online_delete')) > 0,
    networkId,
    sqlitePath,
  }
}

const unquote = (value: string): string => value.trim().replace(/^(["'])(.*)\1$/, '$2')

const CONFIG_FOLDERS = /^(etc|cfg|conf|config)$/i

/** Whether a path is absolute on any system: a copy may come from another. */
export const isAbsoluteAnywhere = (path: string): boolean => win32.isAbsolute(path)

/**
 * Where a path from a config in `folder` may lie today, likeliest first. Places beside the config
 * come before the path as written, which in a copy may name another server's files.
 */
export function placesFor(path: string, folder: string): string[] {
  const homes = CONFIG_FOLDERS.test(basename(folder)) ? [folder, dirname(folder)] : [folder]
  const parts = path.split(/[/\\]+/).filter((part) => part && !/^[a-z]:$/i.test(part))
  const tails = parts.flatMap((_, i) => homes.map((home) => join(home, ...parts.slice(i))))
  if (!isAbsoluteAnywhere(path)) return [...tails, resolve(path)]
  // A whole disk may be mounted or unpacked somewhere above the config.
  const mounts: string[] = []
  for (let above = dirname(folder); above !== dirname(above); above = dirname(above)) {
    mounts.push(join(above, ...parts))
  }
  return [...tails, ...mounts, resolve(path)]
}
