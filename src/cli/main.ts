#!/usr/bin/env node
import { reportError } from './errors.js'
import { run } from './program.js'

try {
  await run(process.argv.slice(2))
} catch (error) {
  process.exitCode = reportError(error, process.argv.includes('--debug'))
}
