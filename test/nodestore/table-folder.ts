import * as fs from 'node:fs'
import { basename, join } from 'node:path'
import { scratchDir } from '../support/files.js'

const varint = (n) => (n < 128 ? [n] : [(n % 128) | 128, ...varint(Math.floor(n / 128))])

/** One whole record of a manifest or a log, with its checksum. */
export function logRecord(data) {
  let crc = -1
  for (const byte of [1, ...data]) {
    crc ^= byte
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0x82f63b78 : crc >>> 1
  }
  const header = Buffer.alloc(7, 1)
  header.writeUInt32LE((((~crc >>> 15) | (~crc << 17)) + 0xa282ead8) >>> 0)
  header.writeUInt16LE(data.length, 4)
  return Buffer.concat([header, Buffer.from(data)])
}

/** A store of one table that spans every key. */
export function withManifest(table) {
  const folder = scratchDir()
  const number = parseInt(basename(table))
  const keys = [0, 255].flatMap((byte) => [40, ...Buffer.alloc(40, byte)])
  const edit = [3, number + 1, 7, 0, number, ...varint(fs.statSync(table).size), ...keys]
  fs.writeFileSync(join(folder, basename(table)), fs.readFileSync(table))
  fs.writeFileSync(join(folder, 'MANIFEST-000001'), logRecord(edit))
  fs.writeFileSync(join(folder, 'CURRENT'), 'MANIFEST-000001\n')
  return folder
}
