// Runs many command lines in one process, which is far quicker to trace than a process for each.
// Usage: node run-commands.js JSON. The exit code of each line is written to statuses.json.
import { writeFileSync } from 'node:fs'
import { reportError } from '#src/cli/print/errors.js'
import { buildProgram } from '#src/cli/program.js'
import { openDatabase, scanLedger } from '#src/index.js'
import { ReadGauge } from '#src/nodestore/reads/gauge.js'
import { ReadHelper } from '#src/nodestore/reads/helper.js'

const program = await buildProgram()
const run = (/** @type {string[]} */ args) =>
  program.parseAsync(args, { from: 'user' }).then(() => {})

/** @type {(args: string[]) => Promise<void>} */
async function serve(args) {
  const write = process.stdout.write.bind(process.stdout)
  const printed = new Promise((resolve) => {
    process.stdout.write = (text, .../** @type {never[]} */ rest) => {
      process.stdout.write = write
      resolve(Buffer.from(text).toString().trim())
      return write(text, ...rest)
    }
  })
  const running = run(args)
  const url = String(await Promise.race([printed, running]))
  for (const method of ['server_info', 'ledger_data', 'ledger']) {
    const reply = await fetch(url, { method: 'POST', body: JSON.stringify({ method }) })
    if (!(await reply.text()).includes('"success"')) throw new Error(`${method} failed`)
  }
  process.emit('SIGHUP')
  await running
}

/** Without a terminal the command prints `info`, so the browser gets an emulated one. */
async function browse(/** @type {string[]} */ args) {
  await run(args)
  const { VirtualTerminal } = await import('../../dist/scripts/screen/terminal.js')
  const database = await openDatabase(args[1])
  const terminal = new VirtualTerminal(database)
  await terminal.press('2', '3', '4', '5', '[', 'r')
  await terminal.close()
  await database.close()
}

/** Commands use threads only on large ledgers, so this asks for them. */
async function threads(/** @type {string[]} */ args) {
  const database = await openDatabase(args[1])
  const task = new URL('../../dist/src/diagnosis/count-task.js', import.meta.url)
  const options = { jobs: 2, threadsFrom: 0, partEntries: 200 }
  for await (const part of scanLedger(database.ledger(), task, options)) void part
  await database.close()
}

/** Only a slow disk starts the helper process, so this declares every read slow. */
async function helper(/** @type {string[]} */ args) {
  Object.defineProperty(ReadGauge.prototype, 'isSlow', { value: true })
  const { receive } = ReadHelper.prototype
  let hasAnswered = false
  ReadHelper.prototype.receive = function (reply) {
    return (hasAnswered = receive.call(this, reply))
  }
  const database = await openDatabase(args[1])
  Array.from(database.ledger().entries())
  await database.close()
  await ReadHelper.stop()
  if (!hasAnswered) throw new Error('No helper process made a read.')
}

/** @type {Record<string, typeof serve>} */
const RUNNERS = { serve, browse, threads, helper }
/** @type {Record<string, unknown>} */
const statuses = {}
for (const line of /** @type {string[]} */ (JSON.parse(process.argv[2]))) {
  const args = line.split(' ')
  try {
    await (RUNNERS[args[0]] ?? run)(args)
  } catch (error) {
    process.exitCode = reportError(error, true)
  }
  statuses[line] = process.exitCode ?? 0
  process.exitCode = 0
}
writeFileSync('statuses.json', JSON.stringify(statuses))
