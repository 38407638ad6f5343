/** What a newcomer needs in order to read an entry of each type. */
export const ABOUT: ReadonlyMap<string, string> = new Map(
  Object.entries({
    AccountRoot: 'This is an account, with its balance, its settings and its next sequence number.',
    Amendments:
      'Amendments are changes to the rules. These are in force, and any under Majorities have enough votes and are waiting to take effect.',
    AMM: 'This is an automated market maker: a pool that trades two assets. It has an account of its own, which holds them.',
    Bridge: 'This is one end of a bridge that moves an asset between two chains.',
    Check: 'This is a check. The destination may cash it later for any amount up to SendMax.',
    Credential:
      'With this credential the issuer vouches for the subject. It takes effect once the subject has accepted it.',
    Cron: "This runs the account's hook at set times.",
    EmittedTxn: 'This is a transaction that a hook made, which waits for the next ledger.',
    ImportVLSequence:
      'This is the newest version seen of a validator list of the chain that accounts are imported from.',
    UNLReport: 'These are the validators that have been active of late, and so earn rewards.',
    Delegate:
      'The account in Authorize may send the listed kinds of transaction on behalf of this account.',
    DepositPreauth:
      'An account can refuse payments from strangers. This entry makes an exception for one sender, or for anyone who has the listed credentials.',
    DID: "This is an account's decentralized identifier.",
    DirectoryNode:
      'This is one page of a list. A list holds what an account owns, the offers at one price, or the offers for one NFT.',
    Escrow: 'These funds are set aside until a time has passed or a condition is met.',
    FeeSettings:
      'These are the least fee for a transaction and the reserves. An account must keep the base reserve, and one increment more for each object that it owns.',
    Hook: 'These are the programs that run when a transaction touches the account.',
    HookDefinition: "This is a hook's code, which every account that installs the hook shares.",
    HookState: 'This is a value that a hook has stored.',
    LedgerHashes: 'These are the hashes of earlier ledgers, oldest first.',
    Loan: "This is a loan that a broker made from a vault. Its amounts are in the vault's asset.",
    LoanBroker:
      "A broker lends out a vault's funds. Its cover is money of its own, which is lost first when a loan is not repaid.",
    MPToken: "This is an account's holding of a multi-purpose token (MPT).",
    MPTokenIssuance:
      'This defines a multi-purpose token (MPT). Anyone can give a token any ticker, so only its ID identifies it.',
    NegativeUNL: 'These validators seem to be offline, so consensus does not wait for them.',
    NFTokenOffer: 'This is an offer to buy or to sell one NFT.',
    NFTokenPage: "This page holds up to 32 of an account's NFTs.",
    Offer: 'The account offers to give TakerGets in exchange for TakerPays.',
    Oracle: 'These are the prices that a provider last reported.',
    PayChannel:
      'This is a payment channel. Amount is all that was put into it, and Balance is the part that has been paid to the destination.',
    PermissionedDomain:
      'Only accounts with one of these credentials can trade or invest in this domain.',
    RippleState:
      'This is a trust line. If its balance is positive, the account in LowLimit holds the tokens. If it is negative, the account in HighLimit does.',
    SignerList:
      'These accounts can sign a transaction for the owner together, if their weights add up to SignerQuorum.',
    Sponsorship: 'The owner pays fees or reserves for another account, the sponsee.',
    Ticket: 'This is a sequence number that is set aside for a later transaction.',
    URIToken:
      'This is a non-fungible token that stands for its URI. If it has an Amount, it is for sale.',
    Vault:
      'A vault pools deposits of one asset, and gives each depositor shares in the form of an MPT.',
    XChainOwnedClaimID:
      "This collects the witnesses' attestations for one transfer that is coming over a bridge.",
    XChainOwnedCreateAccountClaimID:
      "This collects the witnesses' attestations for an account that a bridge is to create.",
  }),
)
