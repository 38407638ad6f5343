import { spawnSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { CLI, shamap } from '../support/cli.js'
import { scratchDir } from '../support/files.js'
import { ISSUER } from './screen.js'

test('without a terminal it prints what info prints', () => {
  const info = shamap('info', 'sample')
  expect(info.stdout).toContain('NuDB')
  expect(shamap()).toEqual(info)
})

describe.skipIf(spawnSync('tmux', ['-V']).status !== 0)('in tmux', () => {
  /** Runs the command in a shell that then says how it ended, and whether the modes are as before. */
  function start(args, nodeFlags = '') {
    const folder = scratchDir()
    const tmux = (...words) =>
      spawnSync('tmux', ['-u', '-f', '/dev/null', '-S', join(folder, 'socket'), ...words], {
        encoding: 'utf8',
      }).stdout
    const script = `modes=$(stty -g); echo earlier
      sh -c 'echo $$ > pid; exec "${process.execPath}" ${nodeFlags} "${CLI}" ${args}'
      echo "exit $?, modes $([ "$modes" = "$(stty -g)" ] && echo kept)"; read line`
    tmux('new-session', '-d', '-x', '80', '-y', '24', '-c', folder, 'sh', '-c', script)
    onTestFinished(() => tmux('kill-server'))
    const shows = (pattern) =>
      expect.poll(() => tmux('capture-pane', '-p'), { timeout: 60_000 }).toMatch(pattern)
    return {
      tmux,
      shows,
      kill: (signal) => process.kill(Number(readFileSync(join(folder, 'pid'), 'utf8')), signal),
      async expectRestored(code) {
        await shows(`exit ${code}, modes kept`)
        expect(
          tmux(
            'display',
            '-p',
            '#{alternate_on} #{cursor_flag} #{wrap_flag} #{mouse_any_flag} #{mouse_sgr_flag}',
          ),
        ).toBe('0 1 1 0 0\n')
      },
    }
  }

  test('it takes keys, a paste and a resize, and q gives the screen back', async () => {
    const { tmux, shows, expectRestored } = start('')
    await shows(/ledger 43[^]*RippleState[^]*q quit/)
    expect(tmux('display', '-p', '#{mouse_any_flag} #{mouse_sgr_flag}')).toBe('1 1\n')
    tmux('send-keys', 'Down', 'j', 'Enter')
    await shows('Order book EUR/USD')
    tmux('set-buffer', ISSUER, ';', 'paste-buffer', '-p', ';', 'send-keys', 'Enter')
    await shows('1,999,999.997048 XRP')
    tmux('resize-window', '-x', '200', '-y', '60')
    await shows(/^(.*\n){57}╰.{198}╯\n/)
    tmux('send-keys', 'q')
    await expectRestored(0)
    await shows(/^earlier\nexit/)
  })

  test('Ctrl-C restores the terminal', async () => {
    const { tmux, shows, expectRestored } = start('browse sample fees --no-mouse')
    await shows('FeeSettings')
    expect(tmux('display', '-p', '#{mouse_any_flag}')).toBe('0\n')
    tmux('send-keys', ':', 'C-c')
    await expectRestored(0)
  })

  test('a signal restores the terminal', async () => {
    const { shows, kill, expectRestored } = start('sample')
    await shows('q quit')
    kill('SIGTERM')
    await expectRestored(143)
  })

  test('a crash restores the terminal, and its message can be read', async () => {
    const fault = join(scratchDir(), 'fault.cjs')
    writeFileSync(fault, 'process.on("SIGURG", () => { throw new Error("planted fault") })')
    const { shows, kill, expectRestored } = start('sample', `--require "${fault}"`)
    await shows('q quit')
    kill('SIGURG')
    await expectRestored(70)
    await shows('planted fault')
  })

  test('a key that means nothing is refused before the screen is taken', async () => {
    const { shows, expectRestored } = start('browse sample nonsense')
    await expectRestored(2)
    await shows('is not a key')
  })
})
