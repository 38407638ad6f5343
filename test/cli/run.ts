import { execFile } from 'node:child_process'
import { CLI } from '../support/cli.js'

/** Runs the built command without blocking, so that a test can run several at once. */
export const run = (args, options = {}) =>
  new Promise((resolve) => {
    execFile(process.execPath, [CLI, ...args.map(String)], options, (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, stdout, stderr }),
    )
  })

export async function json(...args) {
  const { status, stdout } = await run([...args, '--json'])
  return { status, ...JSON.parse(stdout) }
}
