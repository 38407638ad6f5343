import { readFileSync } from 'node:fs'
import { join } from 'node:path'

/** The data records of a NuDB folder, in file order. */
export function recordsIn(folder) {
  const data = readFileSync(join(folder, 'nudb.dat'))
  const records = []
  for (let offset = 92; offset < data.length;) {
    const size = data.readUIntBE(offset, 6)
    const end = offset + (size ? 38 + size : 8 + data.readUInt16BE(offset + 6))
    const key = data.toString('hex', offset + 6, offset + 38).toUpperCase()
    if (size) records.push({ offset, key, value: data.subarray(offset + 38, end) })
    offset = end
  }
  return records
}
