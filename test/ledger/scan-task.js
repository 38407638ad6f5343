import { threadId } from 'node:worker_threads'
import { NotFoundError } from '#src/index.js'

export default function task(part, { failAt, exitAt, nodes, threads } = {}) {
  const seen = []
  if (nodes) while (part.nextNode()) seen.push(Buffer.from(part.walk.hash).toString('hex'))
  else for (const entry of part.entries()) seen.push(entry.key)
  if (seen.includes(failAt)) throw new NotFoundError('ENTRY_NOT_FOUND', 'as asked')
  if (seen.includes(exitAt)) process.exit(7)
  return threads ? { keys: seen, threadId } : seen
}
