// A server's way with SQLite, at speed: adds a row, deletes an old one, and checkpoints often.
// Usage: node writer.js PATH PRAGMAS EVERY_25_ROWS PAUSE_MS
import { DatabaseSync } from '@photostructure/sqlite'

const [path, pragmas, nowAndThen, pause] = process.argv.slice(2)
const ROWS = 500
const KEPT = 200

const sleep = (/** @type {number} */ ms) =>
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms)
const connect = () => {
  const database = new DatabaseSync(path)
  database.exec(pragmas)
  return database
}

let database = connect()
for (let n = 2; n <= ROWS; n++) {
  database.exec(`BEGIN; INSERT INTO t VALUES (${n}, printf('%.*c', ${n}, 'x'));
    DELETE FROM t WHERE a <= ${n - KEPT}; COMMIT`)
  if (n % 25 === 0 && nowAndThen === 'restart') {
    database.close()
    database = connect()
  } else if (n % 25 === 0) database.exec(nowAndThen)
  sleep(Number(pause))
}
database.close()
