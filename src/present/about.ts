/** What a newcomer needs in order to read an entry of each type. */
export const ABOUT: ReadonlyMap<string, string> = new Map(
  Object.entries({
    AccountRoot: 'This is an account, with its balance, its settings and its next sequence number.',
    Amendments: 'These are the rule changes that are in force, and those that have a majority.',
    AMM: 'This is a pool that trades two assets. Its own account holds them.',
    Bridge: 'This is one end of a bridge that moves an asset between two chains.',
    Check: 'This is a payment of up to SendMax, which the destination may cash later.',
    Credential: 'The issuer vouches for the subject. It counts once the subject has accepted it.',
    Delegate: 'The account lets another send these kinds of transaction on its behalf.',
    DepositPreauth:
      'The account refuses payments from strangers, but accepts them from this sender, or from anyone with these credentials.',
    DID: "This is an account's decentralized identifier.",
    DirectoryNode:
      'This is one page of a list. A list holds what an account owns, the offers at one price, or the offers for one NFT.',
    Escrow: 'These funds are set aside until a time has passed or a condition is met.',
    FeeSettings:
      'These are the base fee, the reserve for an account and the reserve for each object.',
    Hook: 'These are the programs that run when a transaction touches the account.',
    HookDefinition: "This is a hook's code, which every account that installs the hook shares.",
    HookState: 'This is a value that a hook has stored.',
    LedgerHashes: 'These are the hashes of earlier ledgers, oldest first.',
    Loan: "This is a loan that a broker made from a vault. Its amounts are in the vault's asset.",
    LoanBroker:
      "A broker lends out a vault's funds. Its cover takes the first loss when a loan is not repaid.",
    MPToken: "This is an account's holding of a multi-purpose token (MPT).",
    MPTokenIssuance:
      'This defines a multi-purpose token (MPT). Anyone can give a token any ticker, so only its ID identifies it.',
    NegativeUNL: 'These validators seem to be offline, so consensus does not wait for them.',
    NFTokenOffer: 'This is an offer to buy or to sell one NFT.',
    NFTokenPage: "This page holds up to 32 of an account's NFTs.",
    Offer: 'The account offers to give TakerGets in exchange for TakerPays.',
    Oracle: 'These are the prices that a provider last reported.',
    PayChannel:
      'This is a payment channel. It was funded with Amount, and Balance has been paid out.',
    PermissionedDomain:
      'Only accounts with one of these credentials can trade or invest in this domain.',
    RippleState:
      'This is a trust line. If its balance is positive, the low account holds the tokens. If it is negative, the high account does.',
    SignerList: 'These accounts can sign for the owner when their weights add up to the quorum.',
    Sponsorship: 'The owner pays fees or reserves for the sponsee.',
    Ticket: 'This is a sequence number that is set aside for a later transaction.',
    URIToken:
      'This is a non-fungible token that stands for its URI. If it has an Amount, it is for sale.',
    Vault:
      'A vault pools deposits of one asset, and gives each depositor shares in the form of an MPT.',
  }),
)
