#!/usr/bin/env node
import { reportError } from './print/errors.js'
import { run } from './program.js'

try {
  await run(process.argv.slice(2))
} catch (error) {
  // A reader that has gone away does not undo a verdict that was already reached.
  process.exitCode = reportError(error, process.argv.includes('--debug')) || process.exitCode
}
