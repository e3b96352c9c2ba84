"""Textbook values for the standard fields that only this dialect reads or writes."""

FIX_42 = "FIX.4.2"
FIX_44 = "FIX.4.4"

AUTOMATED = "1"  # HandlInst
ALL_SECURITIES = "4"  # SecurityListRequestType
SESSION_OPEN = "2"  # TradSesStatus
INDICATIVE = "0"  # QuoteType
EMPTY_BOOK = "J"  # MDEntryType
UNKNOWN_ORDER = "5"  # OrdRejReason
CUSTOMER_ACCOUNT = "1"  # AccountType
OPEN_POSITIONS = "0"  # PosReqType
ONCE = "0"  # SubscriptionRequestType
# PosReqResult
SOME_POSITIONS = "0"
NO_POSITIONS = "2"
