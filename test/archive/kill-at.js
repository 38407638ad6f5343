// Loaded before the command. It kills the process just before its nth change to a folder.
import fs from 'node:fs'
import { syncBuiltinESMExports } from 'node:module'

let calls = 0
for (const name of ['renameSync', 'writeFileSync', 'rmSync']) {
  const original = fs[name]
  fs[name] = (...args) => {
    if (++calls === Number(process.env.KILL_AT)) process.kill(process.pid, 'SIGKILL')
    return original(...args)
  }
}
syncBuiltinESMExports()
