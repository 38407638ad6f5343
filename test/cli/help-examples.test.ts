import { expect, test } from 'vitest'
import { buildProgram } from '#src/cli/program.js'
import { scratchDir } from '../support/files.js'
import { run } from './run.js'

// These name a server, or files that only the user has.
const NOT_RUNNABLE = /http:|\/var\/|\*/

function examplesOf(command) {
  let help = ''
  command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp()
  const lines = [...help.matchAll(/^ {2}shamap (.*)/gm)].map(([, line]) => line)
  return lines.filter((line) => !NOT_RUNNABLE.test(line))
}

// `serve` runs until it is stopped, and has tests of its own.
const commands = (await buildProgram()).commands.filter((command) => command.name() !== 'serve')

// Other tests load the library's modules; these go through every part of the bundled command.
test.each(commands.map((command) => [command.name(), examplesOf(command)]))(
  "the examples in %s's help run as they stand",
  async (_, examples) => {
    const options = { cwd: scratchDir(), maxBuffer: 1 << 26 }
    expect(examples).not.toEqual([])
    for (const line of examples) {
      const { status, stdout, stderr } = await run(line.split(' '), options)
      expect(status, `${line}\n${stderr}`).toBe(0)
      expect(stdout || stderr, line).toMatch(stdout ? /\S/ : /^shamap: Wrote/)
    }
  },
)
