"""FX Aggregator may count an order in contracts or in currency, but never in both."""

KEYS = {"answer_timeout": 600}


def test_an_adopted_order_of_less_than_ten_lots_is_in_the_base_currency(agg):
    terms = {11: "lots", 55: "EUR/USD", 54: "1", 38: "500000", 40: "2", 44: "1.08", 59: "1"}
    agg.report(terms, ContractMultiplier=100_000)
    agg.fill(terms, 500_000, ContractMultiplier=100_000)
    assert agg.orders()[-1].filled == 500_000


def test_an_order_acknowledged_in_the_base_currency_stays_in_it_when_the_venue_cuts_it(agg):
    order, sent = agg.send_limit("buy 10m eurusd 1.0800")
    agg.report(sent, ContractMultiplier=100)
    agg.report(sent, ExecType="D", OrderQty=100_000, ContractMultiplier=100)
    agg.fill(sent | {38: "100000"}, 100_000, ContractMultiplier=100)
    assert agg.order(order).filled == 100_000, agg.alarms_about(order)


def test_an_order_acknowledged_in_contracts_stays_in_them_for_a_fill_behind_its_amendment(agg):
    order, sent = agg.send_limit("buy 5m eurusd 1.0800")
    agg.report(sent, OrderQty=5000, ContractMultiplier=1000)
    _, amend = agg.place(f"amend {order.id} amount=2m", "G")
    agg.report(sent | amend, OrigClOrdID=sent[11], ExecType="5", OrderQty=2000, ContractMultiplier=1000)
    agg.fill(sent, 500, OrderQty=5000, ContractMultiplier=1000)
    assert agg.order(order).filled == 500_000, agg.alarms_about(order)


def test_an_adopted_order_is_read_in_the_unit_that_the_venue_last_proved(agg):
    _, sent = agg.send_limit("buy 5m eurusd 1.0800")
    agg.report(sent, OrderQty=500, ContractMultiplier=10_000)
    agg.report(sent, ClOrdID="theirs", OrderID="theirs", OrderQty=30, ContractMultiplier=10_000)
    order = agg.orders()[-1]
    assert order.request.amount == 300_000
    assert agg.alarms_about(order)
