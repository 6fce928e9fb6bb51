"""The headers under which each field is found, written as `words.fold` leaves them."""

NAMES = {
    "time": "time hora horario timestamp datahora dataehora datetime",
    "date": "date data tradedate datapregao datadopregao rptdt traddt datadereferencia",
    "action": "action acao",
    "symbol": "symbol simbolo ticker tckrsymb tickersymbol",
    "id": "id orderid idordem iddaordem idoferta iddaoferta identificador",
    "side": "side lado cv compravenda buysell bs ladocv",
    "price": "price preco rate taxa precotaxa taxapreco",
    "quantity": "quantity quantidade qtd qtde qty quant qtdade",
    "status": "status situacao estado state orderstatus ordstatus statusordem statusdaordem "
    "situacaoordem situacaodaordem statusdaoferta situacaodaoferta",
    "entered": "entered criacao created createdat creationtime entrytime horaentrada "
    "horadeentrada horacriacao horadecriacao datacriacao datadecriacao datahoracriacao "
    "opentime horariodaabertura horariodeabertura horadeabertura",
    "updated": "updated ultimaatualizacao atualizacao lastupdate lastupdated updatedat",
    "order_type": "ordertype ordtype tipodeordem tipodaordem tipoordem tipodeoferta tipodaoferta",
    "validity": "validity validade timeinforce tif tipodevalidade",
    "stop": "stopprice stoppx precostop precodestop precodisparo precodedisparo",
    "reference": "reference referencia ref referenceprice referencerate precodereferencia "
    "precoreferencia taxadereferencia taxareferencia",
    "previous": "previous anterior previousrate taxaanterior",
    "bid": "bid compra bestbid melhorcompra ofertadecompra melhorofertadecompra",
    "ask": "ask venda bestask offer bestoffer melhorvenda ofertadevenda melhorofertadevenda",
    "tick": "tick ticksize variacaominima",
    "ntnb": "ntnb",
    # The rate of B3's daily bulletin. Its "Previous adjusted quote tax" is a unit price.
    "bulletin": "adjustedquotetax ajustedereferencia",
    "volume": "volume",  # MetaTrader's: the quantity, and after a slash the part that is filled
}

# A rate's names come before a price's, which may be a unit price.
_PREVIOUS_SETTLEMENT = (
    "taxadeajusteanterior taxaajusteanterior taxadoajusteanterior previoussettlementrate "
    "prvsadjstdqttax previoussettlement ajusteanterior ajusteant prevsettlement "
    "ajustedodiaanterior sctyqtnprvsdayadjstmntpric "
    "precodeajusteanterior previoussettlementprice prvsadjstdqt"
)

# These count only if the field has none of its NAMES. The first that is found is taken.
LOOSE = {
    "time": "transacttime data date",
    "action": "evento event request tipo type operacao",
    "symbol": "codigodenegociacao instrumento instrument ativo papel contrato contract "
    "vencimento venc vcto maturity codigo vencto instrumentofinanceiro symb",
    "product": "mercadoria produto product commodity codigo",
    "maturity": "vencimento venc vcto vencto maturity",
    "id": "clordid numerodaordem noordem nordem ordem order oferta ticket bilhete",
    "side": "sentido natureza operacao tipo type",
    "price": "limit limite limitprice precolimite",
    "quantity": "contratos contracts size orderqty qtdtotal quantidadetotal",
    "remaining": "remaining restante qtdrestante qtderestante quantidaderestante remainingqty "
    "remainingquantity leavesqty leaves openqty openquantity qtdaberta qtdeaberta qtdemaberto "
    "quantidadeemaberto qtdpendente qtdependente quantidadependente qtdsaldo saldo",
    "filled": "filled qtdexecutada qtdeexecutada quantidadeexecutada qtdexec qtdeexec executada "
    "filledqty filledquantity executedqty executedquantity executed cumqty qtdnegociada",
    "order_type": "tipo type",
    "previous": _PREVIOUS_SETTLEMENT,
    "previous_settlement": _PREVIOUS_SETTLEMENT,
    "settlement": "taxadeajuste taxaajuste settlementrate adjstdqttax settlement ajuste "
    "ajusteatual precodeajuste precodeajusteatual adjstdqt adjustedquote",
}

# These take every column that has one of their LOOSE names: a row's first value counts.
BY_CELL = ("previous_settlement", "settlement")

# Columns that cannot bear on a result, so that no warning is spent on them.
HARMLESS = "corretora broker conta account titular cliente client operador trader carteira isin"
