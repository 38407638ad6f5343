// Each style is its SGR parameters with colour, then without. The colours are mid-tones of the
// 256-colour cube, which read on light and dark backgrounds alike; the first 16 vary by terminal.
export const STYLES = {
  plain: ['', ''],
  strong: ['1', '1'],
  muted: ['38;5;244', ''],
  border: ['38;5;243', '2'],
  accent: ['1;38;5;32', '1'],
  focus: ['38;5;32', '1'],
  link: ['38;5;32', '4'],
  good: ['38;5;35', ''],
  bad: ['38;5;167', '1'],
  amber: ['38;5;172', ''],
  teal: ['38;5;37', ''],
  purple: ['38;5;134', ''],
  pink: ['38;5;168', ''],
  changed: ['1;38;5;16;48;5;221', '1;4'],
  selected: ['38;5;231;48;5;25', '7'],
  badge: ['1;38;5;231;48;5;25', '1;7'],
  caret: ['7', '7'],
} as const

export type Style = keyof typeof STYLES

/** A short name for a narrow list, and a colour, for the commoner entry types. */
export const ENTRY_TYPES: Record<string, readonly [short: string, style: Style] | undefined> = {
  AccountRoot: ['Account', 'good'],
  RippleState: ['Line', 'teal'],
  Offer: ['Offer', 'amber'],
  AMM: ['AMM', 'amber'],
  DirectoryNode: ['Dir', 'muted'],
  NFTokenPage: ['NFTs', 'pink'],
  NFTokenOffer: ['NFT ofr', 'pink'],
  MPToken: ['MPT', 'teal'],
  MPTokenIssuance: ['MPT iss', 'teal'],
  PayChannel: ['Channel', 'purple'],
  SignerList: ['Signers', 'purple'],
  DepositPreauth: ['Preauth', 'purple'],
  LedgerHashes: ['Hashes', 'purple'],
  FeeSettings: ['Fees', 'purple'],
  Unknown: ['Unknown', 'bad'],
}
