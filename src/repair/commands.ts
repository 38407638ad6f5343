// The shell commands that put rebuilt files in place. They keep the old files under another name.
import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { shellWord } from '../base/wording.js'
import { statOf } from '../nodestore/folders.js'
import type { RebuiltFile } from './options.js'

const command = (...words: string[]): string => words.map(shellWord).join(' ')

/** `owned` is a file of the store, whose owner the server runs as. */
export function commandsFor({ kind, path, target }: RebuiltFile, owned: string): string[] {
  // A server would apply the old file's log to the new file. Whether a log is there depends on how
  // the server stops, which may still be to come.
  const log = kind === 'key' ? join(dirname(target), 'nudb.log') : `${target}-wal`
  const olds = [target, `${target}-journal`].filter((file) => existsSync(file))
  const aside = (file: string, n: number): string => {
    const suffix = n > 1 ? `.old${n}` : '.old'
    return file.startsWith(target) ? target + suffix + file.slice(target.length) : file + suffix
  }
  let n = 1
  while ([target, log, ...olds].some((file) => existsSync(aside(file, n)))) n++
  const [owner, made] = [statOf(owned), statOf(path)]
  const isOthers = owner && (owner.uid !== made?.uid || owner.gid !== made.gid)
  return [
    ...olds.map((file) => command('mv', '-n', file, aside(file, n))),
    `test ! -e ${shellWord(log)} || ${command('mv', log, aside(log, n))}`,
    command('mv', path, target),
    ...(isOthers ? [command('chown', `${owner.uid}:${owner.gid}`, target)] : []),
  ]
}
