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
ONLY_FOR_NEW_ORDERS = ("TRADING_", "NOT_ENOUGH_MONEY", "POSITION_", "MARKET_CLOSED", "CHANNEL_IS_BLOCKED")
ORDER_ADVICE = {
    "TRADING_BAD_VOLUME": "amounts are in units and not lots, and the steps setting tells fxterm a pair's step",
    "TRADING_BAD_EXPIRATION_DATE": "check this host's clock and, for an immediate order, raise the backstop setting",
    "CHANNEL_IS_BLOCKED": "ask the broker to allow orders over FIX for this account",
}
LOGON_REFUSALS = {
    "RET_INVALID_DATA": "Check the account number and the FIX password",
    "RET_NO_SUCH_LOGIN": "Check the account number, which ends sender_comp_id, and that host is that account's",
    "RET_ACCOUNT_DISABLED": "Ask the broker to enable FIX for this account",
    "TargetSubID is assigned with the unexpected value": "The ports for prices and trading may be the wrong way round",
}
