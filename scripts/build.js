// Installs what is missing and builds what is stale, so `npm start` and `npm test` work on a fresh
// clone. Everything it prints goes to stderr: `npm start -- dump …` keeps stdout for data.
import { spawnSync } from 'node:child_process'
import { existsSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

process.chdir(fileURLToPath(new URL('..', import.meta.url)))

/** @type {(command: string, args: string[], shell?: boolean) => void} */
function run(command, args, shell = false) {
  const { status } = spawnSync(command, args, { stdio: ['ignore', 2, 2], shell })
  if (status !== 0) process.exit(status ?? 1)
}

/** @type {(path: string) => number} */
function newestChange(path) {
  const stats = statSync(path, { throwIfNoEntry: false })
  if (!stats?.isDirectory()) return stats?.mtimeMs ?? 0
  return Math.max(stats.mtimeMs, ...readdirSync(path).map((name) => newestChange(join(path, name))))
}

/** @type {(output: string, inputs: string[]) => boolean} */
const isStale = (output, inputs) => inputs.some((path) => newestChange(path) > newestChange(output))

const TSC = 'node_modules/typescript/bin/tsc'
const ASC = 'node_modules/assemblyscript/bin/asc.js'

if (!existsSync(TSC) || !existsSync(ASC)) {
  // The flags undo what an outer `npm pack --dry-run` or `npm install -g` passes down.
  const flags = ['--include=dev', '--ignore-scripts', '--global=false', '--dry-run=false']
  run('npm', ['ci', ...flags, '--no-audit', '--no-fund'], process.platform === 'win32')
}

if (isStale('dist/kernel.wasm', ['kernel'])) {
  run(process.execPath, [ASC, '--config', 'kernel/asconfig.json'])
}

if (isStale('dist/built', ['src', 'tui', 'bench', 'scripts', 'tsconfig.json'])) {
  run(process.execPath, [TSC, '-p', 'tsconfig.build.json'])
  removeOrphans()
  run(process.execPath, ['scripts/bundle.js'])
  writeFileSync('dist/built', '')
}

// tsc leaves the output of a deleted source file behind, where it would be packed.
function removeOrphans() {
  for (const file of readdirSync('dist', { recursive: true, encoding: 'utf8' })) {
    const source = /^(.*?)(\.d\.ts|\.js)$/.exec(file)?.[1]
    if (source && !existsSync(`${source}.ts`) && !existsSync(`${source}.tsx`)) {
      rmSync(join('dist', file))
    }
  }
}
