import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { ROOT } from './files.js'

export const CLI = join(ROOT, 'dist/bundle/cli/main.js')

/** Runs the built command. */
export function shamap(...args) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [CLI, ...args.map(String)], {
    encoding: 'utf8',
    maxBuffer: 1 << 28,
  })
  return { status, stdout, stderr }
}

export const jsonLines = (text) =>
  text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line))
