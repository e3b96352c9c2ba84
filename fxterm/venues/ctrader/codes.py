"""cTrader's own values for standard fields, and the codes that start its texts."""

SERVER = "cServer"
QUOTE = "QUOTE"
TRADE = "TRADE"
# MarketDepth
WHOLE_BOOK = "0"
TOP_OF_BOOK = "1"
# PosReqResult
SOME_POSITIONS = "0"
NO_POSITIONS = "2"

NOT_FOUND = "ORDER_NOT_FOUND"
ONLY_FOR_NEW_ORDERS = ("TRADING_", "NOT_ENOUGH_MONEY", "POSITION_", "MARKET_CLOSED")
LOGON_REFUSALS = {
    "RET_INVALID_DATA": "Check the account number and the FIX password",
    "RET_ACCOUNT_DISABLED": "Ask the broker to enable FIX for this account",
    "TargetSubID is assigned with the unexpected value": "The ports for prices and trading may be the wrong way round",
}
