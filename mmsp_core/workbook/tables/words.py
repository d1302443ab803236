"""The headers that planners use for the columns that several tables share.

Each list has the best word first. A word is written as `Heading.key` gives it: `workorder` for Work Order.
"""

_ENDINGS = ("", "id", "no", "nr", "number", "num", "code", "ref", "号", "编号", "编码", "代码")
_MORE_ENDINGS = ("nummer", "番号", "コード", "번호", "코드", "名", "명")


def _named(*groups: str) -> str:
    """Each noun alone and as in `Order no` or `SKU code`. In a group, codes come before descriptive names."""
    return " ".join(
        noun + ending
        for group in groups
        for endings in (_ENDINGS, ("name", "名称"), _MORE_ENDINGS)
        for noun in group.split()
        for ending in endings
    )


ORDER = _named(
    "order productionorder workorder processorder job wo mo batch lot salesorder po so",
    "订单 工单 生产订单 批次 auftrag",
    "prodorder manufacturingorder plannedorder shoporder batchorder aufnr fertigungsauftrag prozessauftrag "
    "produktionsauftrag ordrefabrication ordre of commande ordenfabricación ordenproducción ordentrabajo "
    "orden pedido ordemprodução ordemfabrico ordem encomenda ordineproduzione ordine commessa odp "
    "productieorder werkorder zlecenie zlecenieprodukcyjne zakázka tillverkningsorder işemri sipariş заказ "
    "партия 製造指図 指図 製造オーダー オーダー オーダ 注文 受注 訂單 工單 작업지시 생산오더 오더 주문 수주",
)
_PRODUCT_NOUNS = "product sku material item article part grade recipe 产品 物料 品种 artikel produkt"
PRODUCT = f"{_named(_PRODUCT_NOUNS)} 品名 " + _named(
    "productionitem itemtomanufacture finishedgood finisheditem nomenclature matnr erzeugnis produit "
    "producto artículo produto artigo prodotto articolo materiale wyrób výrobek ürün malzeme продукт "
    "изделие номенклатура материал 品目 製品 產品 品番 제품 품목 품번 자재"
)
_MORE_UNITS = (
    "press presse pressa prensa eqp equip mach workstation machinecenter machinecentre machinetool "
    "arbpl arbeitsplatz anlage "
    "linie postetravail "
    "postecharge ligne máquina centrotrabajo puestotrabajo línea centrotrabalho linha equipamento macchina "
    "centrolavoro werkplek lijn maszyna stanowisko stroj maskin makine tezgah станок оборудование линия "
    "рабочийцентр 設備 機械 機台 作業区 ライン 号機 流水线 工作中心 설비 기계 작업장 라인 호기"
)
UNIT = _named(
    "unit machine line equipment workcenter workcentre processingunit productionline",
    "vessel reactor 加工单元 单元 设备 机器 机台 产线 生产线 maschine",
    _MORE_UNITS,
)
# Beside an order, "Line" is often a position and "Unit" a measure.
MACHINE = f"{_named('machine workcenter workcentre maschine', _MORE_UNITS)} machines {UNIT}"
UNITS = (
    "machines units lines workcenters allowedmachines eligiblemachines usablemachines allowedunits "
    "eligibleunits allowedlines eligiblelines compatiblemachines maschinen máquinas"
)
STAGE = _named(
    "stage step operation processstep process phase productionstage 阶段 工序 加工阶段 工段",
    "oper vorgang arbeitsgang stufe prozess étape operación etapa proceso fase operação processo "
    "operazione bewerking operacja etap operasyon aşama операция этап стадия 工程 공정",
)
STEP = (
    "sequence seq sequenceno sequencenumber sequenceid seqno opseq opno operationsequence operationorder "
    "stepsequence steporder stageorder routingstep routestep processsequence vornr reihenfolge folge "
    "secuencia sequência sequenza volgorde kolejność sıra порядок 顺序 工序顺序 順序 工程順 工程順序 工順 "
    "순서 공정순서"
)
ROUTE = "routing processroute processflow stages steps operations arbeitsplan gamme ruta roteiro 工艺路线"
FAMILY = _named(
    "family productfamily productgroup changeoverfamily changeovergroup 产品族 产品系列 系列",
    "setupfamily setupgroup familie produktfamilie rüstgruppe famille familia famiglia rodzina 製品群 제품군",
)
RESOURCE = _named("resource utility 资源")
TIME = (
    "time duration hours hrs hour minutes mins min days 时间 时长 zeit dauer stunden minuten temps durée "
    "uren godziny saat часы heures tiempo duración horas minutos tempo duração durata ore tijd duur "
    "czas süre время длительность "
    "時間 所要時間 시간 소요시간"
)
PROCESSING_TIME = (
    "processingtime processtime proctime processing process runtime run batchtime batchduration "
    f"productiontime fixedtime {TIME} 加工时间 处理时间 生产时间 工时 operationtime machinetime "
    "expectedduration durationexpected standardtime cycletime bearbeitungszeit maschinenzeit laufzeit "
    "tempsopératoire tempstraitement tempscycle tiempoproceso tiempoprocesamiento tempoprocessamento "
    "tempolavorazione bewerkingstijd işlemsüresi времяобработки 标准加工时间 加工時間 作業時間 処理時間 "
    "가공시간 작업시간 공정시간"
)
PER_PIECE = (
    "timeperunit timeperitem unittime piecetime runtimeperunit runtimeperpiece processingtimeperunit "
    "hoursperpiece hoursperunit minutesperpiece minutesperunit minperunit minperpiece secondsperpiece "
    "secondsperunit takttime stückzeit tempsunitaire tiempounitario tempounitário 单件工时 单件时间 节拍"
)
RATE = (
    "runrate productionrate linerate speed throughput rateper unitsper qtyper quantityper kgper "
    "casesper ratekgper rateunitsper ratekg 速率 生产速率 速度 runspeed linespeed piecesper pcsper "
    "geschwindigkeit durchsatz cadence vitesse débit velocidad cadencia velocidade cadenza velocità "
    "snelheid wydajność hız скорость производительность 生産速度 속도 생산속도"
)
SETUP = (
    "setuptime unitsetup fixedsetup preparationtime 准备时间 设置时间 rüstzeit rüsten tempsréglage "
    "tempspréparation tiempopreparación tempopreparação temposetup tempoattrezzaggio insteltijd "
    "hazırlıksüresi времяналадки 段取時間 段取り時間 준비시간 셋업시간"
)
EFFICIENCY = (
    "efficiency timeefficiency efficiencyfactor efficiencypercent efficiencypct efficiencyrate "
    "efficiencypercentage machineefficiency eff speedfactor performancefactor effizienz wirkungsgrad "
    "leistungsgrad zeitgrad efficacité efficience rendement eficiencia eficiência efficienza efficiëntie "
    "efektywność verimlilik эффективность 效率 効率 효율"
)
CLEANUP = (
    "cleanuptime cleanupafter cleanupduration cleaningafterbatch cleandown "
    "cleandowntime teardown teardowntime timeafterprod timeafterproduction timestop postprocessingtime "
    "abrüstzeit abrüsten nachbereitungszeit aufräumzeit 清理时间 後段取時間 片付け時間 정리시간"
)
TIME_UNIT = "timeunit timeunits timeuom unitoftime 时间单位 zeiteinheit"
ALLOWED = (
    "allowed capable eligible canrun feasible permitted qualified compatible 允许 是否允许 可加工 可生产"
)
FROM = (
    "from start starttime startdate starts begin since fromdate fromtime workfrom hourfrom "
    "从 开始 开始时间 开始日期 "
    "von beginn début datedébut desde inicio fechainicio datainício inizio van od başlangıç начало 開始 "
    "開始時刻 開始日時 시작 시작시간"
)
TO = (
    "to end endtime enddate ends until finish todate totime workto hourto "
    "到 至 结束 结束时间 结束日期 "
    "bis ende fin datefin hasta fechafin fim datafim fine tot bitiş конец 終了 終了時刻 終了日時 종료 "
    "종료시간"
)


def pair_headers(*prefixes: str) -> str:
    """The headers for From or To in a table of changeovers, such as `fromproduct` and `skufrom`."""
    nouns = ("", *_PRODUCT_NOUNS.split(), "family", "order", "job")
    before = [
        prefix + noun + ending for prefix in prefixes for noun in nouns for ending in ("", "id", "code")
    ]
    return " ".join(before + [noun + prefixes[0] for noun in nouns])


MAX_BATCH = "maxbatchsize maximumbatch maximumbatchsize maxlotsize maximumlotsize maxbatchqty 最大批量"
MIN_BATCH = "minbatchsize minimumbatch minimumbatchsize minlotsize minimumlotsize minbatchqty 最小批量"
PARENT = _named(
    "parent parentitem parentpart parentproduct parentmaterial parentsku assembly finishedgood "
    "finishedproduct",
    "headermaterial kopfmaterial baugruppe 父项 母件 親品目 모품목",
)
COMPONENT = _named(
    "component componentitem componentpart componentmaterial componentsku child childitem childpart "
    "ingredient",
    "rawmaterial components bomlinescomponent componentscomponent idnrk komponente composant componente 子项 "
    "子件 组件 子品目 자품목",
)
STILL_TO_COME = (
    "openquantity openqty outstandingquantity outstandingqty remainingquantity remainingqty qtyremaining "
    "stilltobedelivered pendingqty offenemenge"
)
ROOM = "roomperpiece spaceperpiece loadperpiece"
