#!/usr/bin/env node
import { reportError } from './print/errors.js'
import { run } from './program.js'

const report = (error: unknown) => reportError(error, process.argv.includes('--debug'))

// Left to itself, Node would end with a stack trace and 1, which means "not there".
process.on('uncaughtException', (error) => process.exit(report(error)))

// And it would end in silence, with 13, if the command waited for something that cannot come.
const onStall = () => process.exit(report(new Error('The command stopped before it was done.')))
process.once('beforeExit', onStall)

try {
  await run(process.argv.slice(2))
} catch (error) {
  // A reader that has gone away does not undo a verdict that was already reached.
  process.exitCode = report(error) || process.exitCode
} finally {
  process.off('beforeExit', onStall)
}
