const MIB = 2 ** 20

/** What one client can cost the others. docs/server.md states each. */
export const LIMITS = {
  connections: 512,
  requestBytes: MIB / 4,
  /** Objects and lists within one another. */
  nesting: 25,
  /** To send a whole HTTP request. */
  sendMs: 30_000,
  /** Requests that await their reply, on one connection and on all. */
  queuedPerClient: 2048,
  queued: 8192,
  /** Long requests under way at once. */
  longRequests: 128,
  /** The time spent on one request, not counting its waits. */
  workMs: 60_000,
  replyBytes: 96 * MIB,
  /** All requests that wait and all replies that are not yet read. */
  heldBytes: 128 * MIB,
  /** To read a reply. */
  readMs: 120_000,
}

export type Limits = typeof LIMITS
