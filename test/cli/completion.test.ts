import { spawnSync } from 'node:child_process'
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { shamap } from '../support/cli.js'
import { scratchDir } from '../support/files.js'

const has = (tool) => !spawnSync(tool, ['--version']).error

const SHELLS = {
  bash: ['bash --norc', 'source script'],
  zsh: ['zsh -f', 'autoload -U compinit; compinit -uD; source ./script'],
  fish: ['fish --no-config', 'set fish_autosuggestion_enabled 0; source script'],
}

// What is typed before Tab, and the arguments that the shell then passes.
const CASES = [
  ['hold', 'holders'],
  ['dump sample-m', 'dump sample-markets'],
  ['dump --jobs 2 my-dat', 'dump --jobs 2 my-data'],
  ['dump --ledgers 1..9:2 my-dat', 'dump --ledgers 1..9:2 my-data'],
  ['dump sample --skip', 'dump sample --skip-missing'],
  ['dump sample --format parq', 'dump sample --format parquet'],
  ['dump sample --format=bin', 'dump sample --format=binary'],
  ['dump sample -t Offer,Ripp', 'dump sample -t Offer,RippleState'],
  ['dump sample --out my-dat', 'dump sample --out my-data'],
  ['account sample -l 5 rAddress obl', 'account sample -l 5 rAddress obligations'],
  ['extract sample --store nu', 'extract sample --store nudb'],
]

describe.each(Object.entries(SHELLS))('%s', (shell, [start, load]) => {
  test.skipIf(!has(shell) || !has('tmux'))('completes at its own prompt', async () => {
    const folder = scratchDir()
    mkdirSync(join(folder, 'my-data'))
    writeFileSync(join(folder, 'script'), shamap('completion', shell).stdout)
    writeFileSync(join(folder, 'shamap'), '#!/bin/sh\necho "got: $*."\n', { mode: 0o755 })
    const env = { ...process.env, HOME: folder, PATH: `${folder}:${process.env.PATH}` }
    const tmux = (...args) =>
      spawnSync('tmux', ['-S', join(folder, 'tmux'), ...args], {
        cwd: folder,
        env,
        encoding: 'utf8',
      }).stdout
    tmux('new-session', '-d', '-x', '200', '-y', '100', start)
    onTestFinished(() => void tmux('kill-server'))
    const replies = () =>
      [...tmux('capture-pane', '-p').matchAll(/^got: (.*?)[/,]?\.$/gm)].map(([, line]) => line)
    async function enter(...keys) {
      const count = replies().length
      tmux('send-keys', ...keys, 'Enter')
      await vi.waitUntil(() => replies().length > count, { timeout: 30_000 })
      return replies().at(-1)
    }

    await enter(`${load}; shamap ready`)
    for (const [typed, expected] of CASES)
      expect(await enter(`shamap ${typed}`, 'Tab')).toBe(expected)
  })
})
