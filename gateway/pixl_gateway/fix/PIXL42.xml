<?xml version="1.0" encoding="UTF-8"?>
<!--
  The FIX 4.2 dialect that pixl speaks, as a QuickFIX data dictionary. The venue checks what it
  receives against this same file. Some fields that it does not support are here, and some fields
  list no values, so that such an order gets an execution report that says what is wrong.
  The components hold standard fields that the venue ignores, unless they would change the order.
-->
<fix type="FIX" major="4" minor="2" servicepack="0">
  <header>
    <field name="BeginString" required="Y"/>
    <field name="BodyLength" required="Y"/>
    <field name="MsgType" required="Y"/>
    <field name="MsgSeqNum" required="Y"/>
    <field name="SenderCompID" required="Y"/>
    <field name="TargetCompID" required="Y"/>
    <field name="SendingTime" required="Y"/>
    <field name="PossDupFlag" required="N"/>
    <field name="PossResend" required="N"/>
    <field name="OrigSendingTime" required="N"/>
    <field name="SenderSubID" required="N"/>
    <field name="TargetSubID" required="N"/>
    <field name="SenderLocationID" required="N"/>
    <field name="TargetLocationID" required="N"/>
    <field name="OnBehalfOfCompID" required="N"/>
    <field name="OnBehalfOfSubID" required="N"/>
    <field name="OnBehalfOfLocationID" required="N"/>
    <field name="DeliverToCompID" required="N"/>
    <field name="DeliverToSubID" required="N"/>
    <field name="DeliverToLocationID" required="N"/>
    <field name="LastMsgSeqNumProcessed" required="N"/>
    <field name="SecureDataLen" required="N"/>
    <field name="SecureData" required="N"/>
    <field name="XmlDataLen" required="N"/>
    <field name="XmlData" required="N"/>
    <field name="MessageEncoding" required="N"/>
    <field name="OnBehalfOfSendingTime" required="N"/>
  </header>
  <trailer>
    <field name="SignatureLength" required="N"/>
    <field name="Signature" required="N"/>
    <field name="CheckSum" required="Y"/>
  </trailer>
  <messages>
    <message name="Heartbeat" msgtype="0" msgcat="admin">
      <field name="TestReqID" required="N"/>
    </message>
    <message name="TestRequest" msgtype="1" msgcat="admin">
      <field name="TestReqID" required="Y"/>
    </message>
    <message name="ResendRequest" msgtype="2" msgcat="admin">
      <field name="BeginSeqNo" required="Y"/>
      <field name="EndSeqNo" required="Y"/>
    </message>
    <message name="Reject" msgtype="3" msgcat="admin">
      <field name="RefSeqNum" required="Y"/>
      <field name="RefTagID" required="N"/>
      <field name="RefMsgType" required="N"/>
      <field name="SessionRejectReason" required="N"/>
      <field name="Text" required="N"/>
      <field name="EncodedTextLen" required="N"/>
      <field name="EncodedText" required="N"/>
    </message>
    <message name="SequenceReset" msgtype="4" msgcat="admin">
      <field name="GapFillFlag" required="N"/>
      <field name="NewSeqNo" required="Y"/>
    </message>
    <message name="Logout" msgtype="5" msgcat="admin">
      <field name="Text" required="N"/>
      <field name="EncodedTextLen" required="N"/>
      <field name="EncodedText" required="N"/>
    </message>
    <message name="Logon" msgtype="A" msgcat="admin">
      <field name="EncryptMethod" required="Y"/>
      <field name="HeartBtInt" required="Y"/>
      <field name="RawDataLength" required="N"/>
      <field name="RawData" required="N"/>
      <field name="ResetSeqNumFlag" required="N"/>
      <field name="MaxMessageSize" required="N"/>
      <field name="Username" required="N"/>
      <field name="Password" required="N"/>
      <group name="NoMsgTypes" required="N">
        <field name="RefMsgType" required="N"/>
        <field name="MsgDirection" required="N"/>
      </group>
      <field name="NextExpectedMsgSeqNum" required="N"/>
    </message>
    <message name="NewOrderSingle" msgtype="D" msgcat="app">
      <field name="ClOrdID" required="Y"/>
      <field name="Symbol" required="Y"/>
      <field name="SecurityType" required="N"/>
      <field name="MaturityDate" required="N"/>
      <field name="MaturityMonthYear" required="N"/>
      <field name="MaturityDay" required="N"/>
      <field name="PutOrCall" required="N"/>
      <field name="StrikePrice" required="N"/>
      <field name="Side" required="Y"/>
      <field name="OrderQty" required="Y"/>
      <field name="OrdType" required="Y"/>
      <field name="Price" required="N"/>
      <field name="TimeInForce" required="N"/>
      <field name="OpenClose" required="N"/>
      <field name="CustomerOrFirm" required="N"/>
      <field name="Account" required="N"/>
      <field name="ClientID" required="N"/>
      <field name="ClearingFirm" required="N"/>
      <field name="ClearingAccount" required="N"/>
      <field name="AuctionType" required="N"/>
      <field name="AuctionID" required="N"/>
      <field name="HandlInst" required="N"/>
      <field name="TransactTime" required="N"/>
      <field name="Text" required="N"/>
      <field name="ExecInst" required="N"/>
      <field name="DirectedParticipant" required="N"/>
      <field name="StopPx" required="N"/>
      <field name="MinQty" required="N"/>
      <field name="MaxFloor" required="N"/>
      <field name="ExpireTime" required="N"/>
      <field name="ExpireDate" required="N"/>
      <field name="StockCapacity" required="N"/>
      <component name="SecurityDetails" required="N"/>
      <component name="OrderDetails" required="N"/>
    </message>
    <message name="NewOrderMultileg" msgtype="AB" msgcat="app">
      <field name="ClOrdID" required="Y"/>
      <field name="Symbol" required="N"/>
      <field name="SecurityType" required="N"/>
      <field name="Side" required="N"/>
      <field name="OrderQty" required="Y"/>
      <field name="OrdType" required="Y"/>
      <field name="Price" required="N"/>
      <field name="TimeInForce" required="N"/>
      <field name="OpenClose" required="N"/>
      <field name="CustomerOrFirm" required="N"/>
      <field name="Account" required="N"/>
      <field name="ClientID" required="N"/>
      <field name="ClearingFirm" required="N"/>
      <field name="ClearingAccount" required="N"/>
      <field name="StockCapacity" required="N"/>
      <field name="AuctionType" required="N"/>
      <field name="AuctionID" required="N"/>
      <field name="HandlInst" required="N"/>
      <field name="TransactTime" required="N"/>
      <field name="Text" required="N"/>
      <field name="ExecInst" required="N"/>
      <field name="DirectedParticipant" required="N"/>
      <field name="StopPx" required="N"/>
      <field name="MinQty" required="N"/>
      <field name="MaxFloor" required="N"/>
      <field name="ExpireTime" required="N"/>
      <field name="ExpireDate" required="N"/>
      <field name="AuctionOptOut" required="N"/>
      <component name="SecurityDetails" required="N"/>
      <component name="OrderDetails" required="N"/>
      <component name="MultilegDetails" required="N"/>
      <group name="NoLegs" required="Y">
        <field name="LegRefID" required="N"/>
        <field name="LegSymbol" required="Y"/>
        <field name="LegCFICode" required="Y"/>
        <field name="LegMaturityDate" required="N"/>
        <field name="LegStrikePrice" required="N"/>
        <field name="LegPositionEffect" required="N"/>
        <field name="LegSide" required="Y"/>
        <field name="LegRatioQty" required="Y"/>
        <component name="LegDetails" required="N"/>
      </group>
    </message>
    <message name="NewOrderList" msgtype="E" msgcat="app">
      <field name="ListID" required="N"/>
      <field name="TotNoOrders" required="N"/>
      <field name="BidType" required="N"/>
      <field name="AuctionType" required="N"/>
      <field name="NWTType" required="N"/>
      <field name="NWTPrice" required="N"/>
      <field name="Surrender" required="N"/>
      <field name="HandlInst" required="N"/>
      <field name="TransactTime" required="N"/>
      <field name="Text" required="N"/>
      <component name="ListDetails" required="N"/>
      <group name="NoOrders" required="Y">
        <field name="ListSeqNo" required="N"/>
        <field name="ClOrdID" required="Y"/>
        <field name="SenderSubID" required="N"/>
        <field name="Symbol" required="Y"/>
        <field name="SecurityType" required="N"/>
        <field name="MaturityDate" required="N"/>
        <field name="MaturityMonthYear" required="N"/>
        <field name="MaturityDay" required="N"/>
        <field name="PutOrCall" required="N"/>
        <field name="StrikePrice" required="N"/>
        <field name="Side" required="Y"/>
        <field name="OrderQty" required="Y"/>
        <field name="OrdType" required="Y"/>
        <field name="Price" required="N"/>
        <field name="TimeInForce" required="N"/>
        <field name="OpenClose" required="N"/>
        <field name="CustomerOrFirm" required="N"/>
        <field name="Account" required="N"/>
        <field name="ClientID" required="N"/>
        <field name="ClearingFirm" required="N"/>
        <field name="ClearingAccount" required="N"/>
        <field name="HandlInst" required="N"/>
        <field name="TransactTime" required="N"/>
        <field name="Text" required="N"/>
        <field name="ExecInst" required="N"/>
        <field name="DirectedParticipant" required="N"/>
        <field name="StopPx" required="N"/>
        <field name="MinQty" required="N"/>
        <field name="MaxFloor" required="N"/>
        <field name="ExpireTime" required="N"/>
        <field name="ExpireDate" required="N"/>
        <field name="StockCapacity" required="N"/>
        <field name="SettlInstMode" required="N"/>
        <field name="SideValueInd" required="N"/>
        <component name="SecurityDetails" required="N"/>
        <component name="OrderDetails" required="N"/>
      </group>
    </message>
    <message name="NewOrderListMultileg" msgtype="EB" msgcat="app">
      <field name="ListID" required="N"/>
      <field name="TotNoOrders" required="N"/>
      <field name="BidType" required="N"/>
      <field name="Symbol" required="N"/>
      <field name="SecurityType" required="N"/>
      <field name="AuctionType" required="N"/>
      <field name="NWTType" required="N"/>
      <field name="NWTPrice" required="N"/>
      <field name="Surrender" required="N"/>
      <field name="ContraStockSide" required="N"/>
      <field name="StockCapacity" required="N"/>
      <field name="AuctionOptOut" required="N"/>
      <field name="HandlInst" required="N"/>
      <field name="TransactTime" required="N"/>
      <field name="Text" required="N"/>
      <component name="ListDetails" required="N"/>
      <component name="SecurityDetails" required="N"/>
      <component name="OrderDetails" required="N"/>
      <component name="MultilegDetails" required="N"/>
      <group name="NoOrders" required="Y">
        <field name="ListSeqNo" required="N"/>
        <field name="ClOrdID" required="Y"/>
        <field name="SenderSubID" required="N"/>
        <field name="OrderQty" required="Y"/>
        <field name="OrdType" required="Y"/>
        <field name="Price" required="N"/>
        <field name="TimeInForce" required="N"/>
        <field name="CustomerOrFirm" required="N"/>
        <field name="Account" required="N"/>
        <field name="ClientID" required="N"/>
        <field name="ClearingFirm" required="N"/>
        <field name="ClearingAccount" required="N"/>
        <field name="StockCapacity" required="N"/>
        <field name="ContraStockSide" required="N"/>
        <field name="HandlInst" required="N"/>
        <field name="TransactTime" required="N"/>
        <field name="Text" required="N"/>
        <field name="ExecInst" required="N"/>
        <field name="DirectedParticipant" required="N"/>
        <field name="StopPx" required="N"/>
        <field name="MinQty" required="N"/>
        <field name="MaxFloor" required="N"/>
        <field name="ExpireTime" required="N"/>
        <field name="ExpireDate" required="N"/>
        <field name="AuctionOptOut" required="N"/>
        <field name="Symbol" required="N"/>
        <field name="SecurityType" required="N"/>
        <field name="OpenClose" required="N"/>
        <field name="SettlInstMode" required="N"/>
        <field name="SideValueInd" required="N"/>
        <component name="SecurityDetails" required="N"/>
        <component name="OrderDetails" required="N"/>
        <component name="MultilegDetails" required="N"/>
      </group>
      <group name="NoLegs" required="Y">
        <field name="LegRefID" required="N"/>
        <field name="LegSymbol" required="Y"/>
        <field name="LegCFICode" required="Y"/>
        <field name="LegMaturityDate" required="N"/>
        <field name="LegStrikePrice" required="N"/>
        <field name="LegPositionEffect" required="N"/>
        <field name="LegSide" required="Y"/>
        <field name="LegRatioQty" required="Y"/>
        <field name="ContraLegPositionEffect" required="N"/>
        <field name="ContraStockSide" required="N"/>
        <component name="LegDetails" required="N"/>
      </group>
    </message>
    <message name="OrderCancelRequest" msgtype="F" msgcat="app">
      <field name="ClOrdID" required="Y"/>
      <field name="OrigClOrdID" required="Y"/>
      <field name="OrderID" required="N"/>
      <field name="Symbol" required="N"/>
      <field name="SecurityType" required="N"/>
      <field name="MaturityDate" required="N"/>
      <field name="MaturityMonthYear" required="N"/>
      <field name="MaturityDay" required="N"/>
      <field name="PutOrCall" required="N"/>
      <field name="StrikePrice" required="N"/>
      <field name="Side" required="N"/>
      <field name="OrderQty" required="N"/>
      <field name="OpenClose" required="N"/>
      <field name="CustomerOrFirm" required="N"/>
      <field name="Account" required="N"/>
      <field name="ClientID" required="N"/>
      <field name="ClearingFirm" required="N"/>
      <field name="ClearingAccount" required="N"/>
      <field name="AuctionType" required="N"/>
      <field name="AuctionID" required="N"/>
      <field name="TransactTime" required="N"/>
      <field name="Text" required="N"/>
      <field name="ListID" required="N"/>
      <field name="OrdType" required="N"/>
      <field name="Price" required="N"/>
      <field name="TimeInForce" required="N"/>
      <field name="StockCapacity" required="N"/>
      <field name="HandlInst" required="N"/>
      <field name="ExecInst" required="N"/>
      <field name="DirectedParticipant" required="N"/>
      <field name="StopPx" required="N"/>
      <field name="MinQty" required="N"/>
      <field name="MaxFloor" required="N"/>
      <field name="ExpireTime" required="N"/>
      <field name="ExpireDate" required="N"/>
      <field name="NWTType" required="N"/>
      <field name="NWTPrice" required="N"/>
      <component name="SecurityDetails" required="N"/>
      <component name="OrderDetails" required="N"/>
      <group name="NoLegs" required="N">
        <field name="LegRefID" required="N"/>
        <field name="LegSymbol" required="N"/>
        <field name="LegCFICode" required="N"/>
        <field name="LegMaturityDate" required="N"/>
        <field name="LegStrikePrice" required="N"/>
        <field name="LegPositionEffect" required="N"/>
        <field name="LegSide" required="N"/>
        <field name="LegRatioQty" required="N"/>
        <component name="LegDetails" required="N"/>
      </group>
    </message>
    <message name="OrderCancelReplaceRequest" msgtype="G" msgcat="app">
      <field name="ClOrdID" required="Y"/>
      <field name="OrigClOrdID" required="Y"/>
      <field name="OrderID" required="N"/>
      <field name="Symbol" required="N"/>
      <field name="SecurityType" required="N"/>
      <field name="MaturityDate" required="N"/>
      <field name="MaturityMonthYear" required="N"/>
      <field name="MaturityDay" required="N"/>
      <field name="PutOrCall" required="N"/>
      <field name="StrikePrice" required="N"/>
      <field name="Side" required="N"/>
      <field name="OrderQty" required="N"/>
      <field name="OrdType" required="N"/>
      <field name="Price" required="N"/>
      <field name="TimeInForce" required="N"/>
      <field name="OpenClose" required="N"/>
      <field name="CustomerOrFirm" required="N"/>
      <field name="Account" required="N"/>
      <field name="ClientID" required="N"/>
      <field name="ClearingFirm" required="N"/>
      <field name="ClearingAccount" required="N"/>
      <field name="AuctionType" required="N"/>
      <field name="AuctionID" required="N"/>
      <field name="NWTType" required="N"/>
      <field name="NWTPrice" required="N"/>
      <field name="HandlInst" required="N"/>
      <field name="TransactTime" required="N"/>
      <field name="Text" required="N"/>
      <field name="ExecInst" required="N"/>
      <field name="DirectedParticipant" required="N"/>
      <field name="StopPx" required="N"/>
      <field name="MinQty" required="N"/>
      <field name="MaxFloor" required="N"/>
      <field name="ExpireTime" required="N"/>
      <field name="ExpireDate" required="N"/>
      <field name="ListID" required="N"/>
      <field name="StockCapacity" required="N"/>
      <component name="SecurityDetails" required="N"/>
      <component name="OrderDetails" required="N"/>
    </message>
    <message name="MultilegOrderCancelReplace" msgtype="AC" msgcat="app">
      <field name="ClOrdID" required="Y"/>
      <field name="OrigClOrdID" required="Y"/>
      <field name="OrderID" required="N"/>
      <field name="Symbol" required="N"/>
      <field name="SecurityType" required="N"/>
      <field name="Side" required="N"/>
      <field name="OrderQty" required="N"/>
      <field name="OrdType" required="N"/>
      <field name="Price" required="N"/>
      <field name="TimeInForce" required="N"/>
      <field name="OpenClose" required="N"/>
      <field name="CustomerOrFirm" required="N"/>
      <field name="Account" required="N"/>
      <field name="ClientID" required="N"/>
      <field name="ClearingFirm" required="N"/>
      <field name="ClearingAccount" required="N"/>
      <field name="StockCapacity" required="N"/>
      <field name="AuctionType" required="N"/>
      <field name="AuctionID" required="N"/>
      <field name="NWTType" required="N"/>
      <field name="NWTPrice" required="N"/>
      <field name="HandlInst" required="N"/>
      <field name="TransactTime" required="N"/>
      <field name="Text" required="N"/>
      <field name="ExecInst" required="N"/>
      <field name="DirectedParticipant" required="N"/>
      <field name="StopPx" required="N"/>
      <field name="MinQty" required="N"/>
      <field name="MaxFloor" required="N"/>
      <field name="ExpireTime" required="N"/>
      <field name="ExpireDate" required="N"/>
      <field name="AuctionOptOut" required="N"/>
      <field name="OrigOrdModTime" required="N"/>
      <component name="SecurityDetails" required="N"/>
      <component name="OrderDetails" required="N"/>
      <component name="MultilegDetails" required="N"/>
      <group name="NoLegs" required="N">
        <field name="LegRefID" required="N"/>
        <field name="LegSymbol" required="Y"/>
        <field name="LegCFICode" required="Y"/>
        <field name="LegMaturityDate" required="N"/>
        <field name="LegStrikePrice" required="N"/>
        <field name="LegPositionEffect" required="N"/>
        <field name="LegSide" required="Y"/>
        <field name="LegRatioQty" required="Y"/>
        <component name="LegDetails" required="N"/>
      </group>
    </message>
    <message name="OrderStatusRequest" msgtype="H" msgcat="app">
      <field name="ClOrdID" required="Y"/>
      <field name="OrderID" required="N"/>
      <field name="ClientID" required="N"/>
      <field name="Account" required="N"/>
      <field name="ExecBroker" required="N"/>
      <field name="Symbol" required="N"/>
      <field name="SecurityType" required="N"/>
      <field name="MaturityDate" required="N"/>
      <field name="MaturityMonthYear" required="N"/>
      <field name="MaturityDay" required="N"/>
      <field name="PutOrCall" required="N"/>
      <field name="StrikePrice" required="N"/>
      <field name="Side" required="N"/>
      <component name="SecurityDetails" required="N"/>
    </message>
    <message name="ExecutionReport" msgtype="8" msgcat="app">
      <field name="OrderID" required="Y"/>
      <field name="ClOrdID" required="Y"/>
      <field name="OrigClOrdID" required="N"/>
      <field name="ExecID" required="Y"/>
      <field name="ExecRefID" required="N"/>
      <field name="ExecTransType" required="Y"/>
      <field name="ExecType" required="Y"/>
      <field name="OrdStatus" required="Y"/>
      <field name="Symbol" required="Y"/>
      <field name="SecurityType" required="N"/>
      <field name="MaturityDate" required="N"/>
      <field name="MaturityMonthYear" required="N"/>
      <field name="MaturityDay" required="N"/>
      <field name="PutOrCall" required="N"/>
      <field name="StrikePrice" required="N"/>
      <field name="SecurityDesc" required="N"/>
      <field name="Side" required="Y"/>
      <field name="OpenClose" required="N"/>
      <field name="MultiLegReportingType" required="N"/>
      <field name="LegRefID" required="N"/>
      <field name="OrderQty" required="Y"/>
      <field name="OrdType" required="N"/>
      <field name="Price" required="N"/>
      <field name="NWTType" required="N"/>
      <field name="NWTPrice" required="N"/>
      <field name="TimeInForce" required="N"/>
      <field name="CustomerOrFirm" required="N"/>
      <field name="Account" required="N"/>
      <field name="ClientID" required="N"/>
      <field name="ClearingFirm" required="N"/>
      <field name="ClearingAccount" required="N"/>
      <field name="StockCapacity" required="N"/>
      <field name="CumQty" required="Y"/>
      <field name="LeavesQty" required="Y"/>
      <field name="AvgPx" required="Y"/>
      <field name="TransactTime" required="Y"/>
      <field name="LastShares" required="N"/>
      <field name="LastPx" required="N"/>
      <field name="AuctionID" required="N"/>
      <field name="LiquidityFlag" required="N"/>
      <field name="ExecRestatementReason" required="N"/>
      <field name="OrdRejReason" required="N"/>
      <field name="Text" required="N"/>
    </message>
    <message name="OrderCancelReject" msgtype="9" msgcat="app">
      <field name="OrderID" required="Y"/>
      <field name="ClOrdID" required="Y"/>
      <field name="OrigClOrdID" required="Y"/>
      <field name="OrdStatus" required="Y"/>
      <field name="CxlRejResponseTo" required="Y"/>
      <field name="CxlRejReason" required="N"/>
      <field name="Text" required="N"/>
    </message>
    <message name="BusinessMessageReject" msgtype="j" msgcat="app">
      <field name="RefSeqNum" required="N"/>
      <field name="RefMsgType" required="Y"/>
      <field name="BusinessRejectRefID" required="N"/>
      <field name="BusinessRejectReason" required="Y"/>
      <field name="Text" required="N"/>
      <field name="EncodedTextLen" required="N"/>
      <field name="EncodedText" required="N"/>
    </message>
  </messages>
  <!-- The rest of the standard's fields: from FIX 4.2, and for strategies from FIX 4.3. -->
  <components>
    <component name="SecurityDetails">
      <field name="SymbolSfx" required="N"/>
      <field name="SecurityID" required="N"/>
      <field name="IDSource" required="N"/>
      <field name="OptAttribute" required="N"/>
      <field name="ContractMultiplier" required="N"/>
      <field name="CouponRate" required="N"/>
      <field name="SecurityExchange" required="N"/>
      <field name="Issuer" required="N"/>
      <field name="EncodedIssuerLen" required="N"/>
      <field name="EncodedIssuer" required="N"/>
      <field name="SecurityDesc" required="N"/>
      <field name="EncodedSecurityDescLen" required="N"/>
      <field name="EncodedSecurityDesc" required="N"/>
    </component>
    <component name="OrderDetails">
      <field name="ExecBroker" required="N"/>
      <group name="NoAllocs" required="N">
        <field name="DirectedParticipant" required="N"/>
        <field name="IndividualAllocID" required="N"/>
        <field name="AllocShares" required="N"/>
      </group>
      <field name="SettlmntTyp" required="N"/>
      <field name="FutSettDate" required="N"/>
      <field name="ExDestination" required="N"/>
      <group name="NoTradingSessions" required="N">
        <field name="TradingSessionID" required="N"/>
        <field name="TradingSessionSubID" required="N"/>
      </group>
      <field name="ProcessCode" required="N"/>
      <field name="PrevClosePx" required="N"/>
      <field name="LocateReqd" required="N"/>
      <field name="CashOrderQty" required="N"/>
      <field name="Currency" required="N"/>
      <field name="ComplianceID" required="N"/>
      <field name="SolicitedFlag" required="N"/>
      <field name="IOIid" required="N"/>
      <field name="QuoteID" required="N"/>
      <field name="EffectiveTime" required="N"/>
      <field name="GTBookingInst" required="N"/>
      <field name="Commission" required="N"/>
      <field name="CommType" required="N"/>
      <field name="ForexReq" required="N"/>
      <field name="SettlCurrency" required="N"/>
      <field name="EncodedTextLen" required="N"/>
      <field name="EncodedText" required="N"/>
      <field name="FutSettDate2" required="N"/>
      <field name="OrderQty2" required="N"/>
      <field name="CoveredOrUncovered" required="N"/>
      <field name="MaxShow" required="N"/>
      <field name="PegDifference" required="N"/>
      <field name="DiscretionInst" required="N"/>
      <field name="DiscretionOffset" required="N"/>
    </component>
    <component name="ListDetails">
      <field name="BidID" required="N"/>
      <field name="ClientBidID" required="N"/>
      <field name="ProgRptReqs" required="N"/>
      <field name="ProgPeriodInterval" required="N"/>
      <field name="ListExecInstType" required="N"/>
      <field name="ListExecInst" required="N"/>
      <field name="EncodedListExecInstLen" required="N"/>
      <field name="EncodedListExecInst" required="N"/>
    </component>
    <component name="MultilegDetails">
      <field name="SecondaryClOrdID" required="N"/>
      <field name="ClOrdLinkID" required="N"/>
      <group name="NoPartyIDs" required="N">
        <field name="PartyID" required="N"/>
        <field name="PartyIDSource" required="N"/>
        <field name="PartyRole" required="N"/>
        <field name="PartySubID" required="N"/>
      </group>
      <field name="AccountType" required="N"/>
      <field name="DayBookingInst" required="N"/>
      <field name="BookingUnit" required="N"/>
      <field name="PreallocMethod" required="N"/>
      <field name="CashMargin" required="N"/>
      <field name="ClearingFeeIndicator" required="N"/>
      <group name="NoSecurityAltID" required="N">
        <field name="SecurityAltID" required="N"/>
        <field name="SecurityAltIDSource" required="N"/>
      </group>
      <field name="Product" required="N"/>
      <field name="CFICode" required="N"/>
      <field name="MaturityMonthYear" required="N"/>
      <field name="MaturityDate" required="N"/>
      <field name="StrikePrice" required="N"/>
      <field name="CouponPaymentDate" required="N"/>
      <field name="IssueDate" required="N"/>
      <field name="RepoCollateralSecurityType" required="N"/>
      <field name="RepurchaseTerm" required="N"/>
      <field name="RepurchaseRate" required="N"/>
      <field name="Factor" required="N"/>
      <field name="CreditRating" required="N"/>
      <field name="InstrRegistry" required="N"/>
      <field name="CountryOfIssue" required="N"/>
      <field name="StateOrProvinceOfIssue" required="N"/>
      <field name="LocaleOfIssue" required="N"/>
      <field name="RedemptionDate" required="N"/>
      <field name="QuantityType" required="N"/>
      <field name="OrderPercent" required="N"/>
      <field name="RoundingDirection" required="N"/>
      <field name="RoundingModulus" required="N"/>
      <field name="PriceType" required="N"/>
      <field name="CommCurrency" required="N"/>
      <field name="FundRenewWaiv" required="N"/>
      <field name="OrderCapacity" required="N"/>
      <field name="OrderRestrictions" required="N"/>
      <field name="CustOrderCapacity" required="N"/>
      <field name="CancellationRights" required="N"/>
      <field name="MoneyLaunderingStatus" required="N"/>
      <field name="RegistID" required="N"/>
      <field name="Designation" required="N"/>
      <field name="MultiLegRptTypeReq" required="N"/>
      <field name="NetMoney" required="N"/>
    </component>
    <component name="LegDetails">
      <field name="LegSymbolSfx" required="N"/>
      <field name="LegSecurityID" required="N"/>
      <field name="LegSecurityIDSource" required="N"/>
      <group name="NoLegSecurityAltID" required="N">
        <field name="LegSecurityAltID" required="N"/>
        <field name="LegSecurityAltIDSource" required="N"/>
      </group>
      <field name="LegProduct" required="N"/>
      <field name="LegSecurityType" required="N"/>
      <field name="LegMaturityMonthYear" required="N"/>
      <field name="LegCouponPaymentDate" required="N"/>
      <field name="LegIssueDate" required="N"/>
      <field name="LegRepoCollateralSecurityType" required="N"/>
      <field name="LegRepurchaseTerm" required="N"/>
      <field name="LegRepurchaseRate" required="N"/>
      <field name="LegFactor" required="N"/>
      <field name="LegCreditRating" required="N"/>
      <field name="LegInstrRegistry" required="N"/>
      <field name="LegCountryOfIssue" required="N"/>
      <field name="LegStateOrProvinceOfIssue" required="N"/>
      <field name="LegLocaleOfIssue" required="N"/>
      <field name="LegRedemptionDate" required="N"/>
      <field name="LegOptAttribute" required="N"/>
      <field name="LegContractMultiplier" required="N"/>
      <field name="LegCouponRate" required="N"/>
      <field name="LegSecurityExchange" required="N"/>
      <field name="LegIssuer" required="N"/>
      <field name="EncodedLegIssuerLen" required="N"/>
      <field name="EncodedLegIssuer" required="N"/>
      <field name="LegSecurityDesc" required="N"/>
      <field name="EncodedLegSecurityDescLen" required="N"/>
      <field name="EncodedLegSecurityDesc" required="N"/>
      <field name="LegCoveredOrUncovered" required="N"/>
      <group name="NoNestedPartyIDs" required="N">
        <field name="NestedPartyID" required="N"/>
        <field name="NestedPartyIDSource" required="N"/>
        <field name="NestedPartyRole" required="N"/>
        <field name="NestedPartySubID" required="N"/>
      </group>
      <field name="LegPrice" required="N"/>
      <field name="LegSettlmntTyp" required="N"/>
      <field name="LegFutSettDate" required="N"/>
    </component>
  </components>
  <fields>
    <field number="1" name="Account" type="STRING"/>
    <field number="6" name="AvgPx" type="PRICE"/>
    <field number="7" name="BeginSeqNo" type="SEQNUM"/>
    <field number="8" name="BeginString" type="STRING"/>
    <field number="9" name="BodyLength" type="LENGTH"/>
    <field number="10" name="CheckSum" type="STRING"/>
    <field number="11" name="ClOrdID" type="STRING"/>
    <field number="12" name="Commission" type="AMT"/>
    <field number="13" name="CommType" type="CHAR"/>
    <field number="14" name="CumQty" type="QTY"/>
    <field number="15" name="Currency" type="CURRENCY"/>
    <field number="16" name="EndSeqNo" type="SEQNUM"/>
    <field number="17" name="ExecID" type="STRING"/>
    <field number="18" name="ExecInst" type="STRING"/>
    <field number="19" name="ExecRefID" type="STRING"/>
    <field number="20" name="ExecTransType" type="CHAR">
      <value enum="0" description="NEW"/>
      <value enum="1" description="CANCEL"/>
      <value enum="3" description="STATUS"/>
    </field>
    <field number="21" name="HandlInst" type="CHAR"/>
    <field number="22" name="IDSource" type="STRING"/>
    <field number="23" name="IOIid" type="STRING"/>
    <field number="31" name="LastPx" type="PRICE"/>
    <field number="32" name="LastShares" type="QTY"/>
    <field number="34" name="MsgSeqNum" type="SEQNUM"/>
    <field number="35" name="MsgType" type="STRING"/>
    <field number="36" name="NewSeqNo" type="SEQNUM"/>
    <field number="37" name="OrderID" type="STRING"/>
    <field number="38" name="OrderQty" type="QTY"/>
    <field number="39" name="OrdStatus" type="CHAR">
      <value enum="0" description="NEW"/>
      <value enum="1" description="PARTIALLY_FILLED"/>
      <value enum="2" description="FILLED"/>
      <value enum="4" description="CANCELED"/>
      <value enum="5" description="REPLACED"/>
      <value enum="8" description="REJECTED"/>
      <value enum="E" description="PENDING_REPLACE"/>
    </field>
    <field number="40" name="OrdType" type="CHAR"/>
    <field number="41" name="OrigClOrdID" type="STRING"/>
    <field number="43" name="PossDupFlag" type="BOOLEAN"/>
    <field number="44" name="Price" type="PRICE"/>
    <field number="45" name="RefSeqNum" type="SEQNUM"/>
    <field number="47" name="StockCapacity" type="CHAR">
      <value enum="A" description="AGENCY"/>
      <value enum="P" description="PRINCIPAL"/>
      <value enum="R" description="RISKLESS_PRINCIPAL"/>
      <value enum="B" description="RULE_80A_B"/>
      <value enum="C" description="RULE_80A_C"/>
      <value enum="D" description="RULE_80A_D"/>
      <value enum="E" description="RULE_80A_E"/>
      <value enum="F" description="RULE_80A_F"/>
      <value enum="H" description="RULE_80A_H"/>
      <value enum="I" description="RULE_80A_I"/>
      <value enum="J" description="RULE_80A_J"/>
      <value enum="K" description="RULE_80A_K"/>
      <value enum="L" description="RULE_80A_L"/>
      <value enum="M" description="RULE_80A_M"/>
      <value enum="N" description="RULE_80A_N"/>
      <value enum="O" description="RULE_80A_O"/>
      <value enum="S" description="RULE_80A_S"/>
      <value enum="T" description="RULE_80A_T"/>
      <value enum="U" description="RULE_80A_U"/>
      <value enum="W" description="RULE_80A_W"/>
      <value enum="X" description="RULE_80A_X"/>
      <value enum="Y" description="RULE_80A_Y"/>
      <value enum="Z" description="RULE_80A_Z"/>
    </field>
    <field number="48" name="SecurityID" type="STRING"/>
    <field number="49" name="SenderCompID" type="STRING"/>
    <field number="50" name="SenderSubID" type="STRING"/>
    <field number="52" name="SendingTime" type="UTCTIMESTAMP"/>
    <field number="54" name="Side" type="CHAR"/>
    <field number="55" name="Symbol" type="STRING"/>
    <field number="56" name="TargetCompID" type="STRING"/>
    <field number="57" name="TargetSubID" type="STRING"/>
    <field number="58" name="Text" type="STRING"/>
    <field number="59" name="TimeInForce" type="CHAR"/>
    <field number="60" name="TransactTime" type="UTCTIMESTAMP"/>
    <field number="63" name="SettlmntTyp" type="CHAR"/>
    <field number="64" name="FutSettDate" type="LOCALMKTDATE"/>
    <field number="65" name="SymbolSfx" type="STRING"/>
    <field number="66" name="ListID" type="STRING"/>
    <field number="67" name="ListSeqNo" type="INT"/>
    <field number="68" name="TotNoOrders" type="INT"/>
    <field number="69" name="ListExecInst" type="STRING"/>
    <field number="73" name="NoOrders" type="NUMINGROUP"/>
    <field number="76" name="ExecBroker" type="STRING"/>
    <field number="77" name="OpenClose" type="CHAR">
      <value enum="O" description="OPEN"/>
      <value enum="C" description="CLOSE"/>
      <value enum="F" description="FIFO"/>
      <value enum="R" description="ROLLED"/>
    </field>
    <field number="78" name="NoAllocs" type="NUMINGROUP"/>
    <field number="79" name="DirectedParticipant" type="STRING"/>
    <field number="80" name="AllocShares" type="QTY"/>
    <field number="81" name="ProcessCode" type="CHAR"/>
    <field number="89" name="Signature" type="DATA"/>
    <field number="90" name="SecureDataLen" type="LENGTH"/>
    <field number="91" name="SecureData" type="DATA"/>
    <field number="93" name="SignatureLength" type="LENGTH"/>
    <field number="95" name="RawDataLength" type="LENGTH"/>
    <field number="96" name="RawData" type="DATA"/>
    <field number="97" name="PossResend" type="BOOLEAN"/>
    <field number="98" name="EncryptMethod" type="INT"/>
    <field number="99" name="StopPx" type="PRICE"/>
    <field number="100" name="ExDestination" type="EXCHANGE"/>
    <field number="102" name="CxlRejReason" type="INT">
      <value enum="0" description="TOO_LATE"/>
      <value enum="1" description="UNKNOWN_ORDER"/>
      <value enum="2" description="OTHER"/>
    </field>
    <field number="103" name="OrdRejReason" type="INT">
      <value enum="0" description="OTHER"/>
      <value enum="1" description="UNKNOWN_SYMBOL"/>
      <value enum="2" description="EXCHANGE_CLOSED"/>
      <value enum="3" description="EXCEEDS_LIMIT"/>
      <value enum="4" description="TOO_LATE"/>
      <value enum="5" description="UNKNOWN_ORDER"/>
      <value enum="6" description="DUPLICATE_ORDER"/>
    </field>
    <field number="106" name="Issuer" type="STRING"/>
    <field number="107" name="SecurityDesc" type="STRING"/>
    <field number="108" name="HeartBtInt" type="INT"/>
    <field number="109" name="ClientID" type="STRING"/>
    <field number="110" name="MinQty" type="QTY"/>
    <field number="111" name="MaxFloor" type="QTY"/>
    <field number="112" name="TestReqID" type="STRING"/>
    <field number="114" name="LocateReqd" type="BOOLEAN"/>
    <field number="115" name="OnBehalfOfCompID" type="STRING"/>
    <field number="116" name="OnBehalfOfSubID" type="STRING"/>
    <field number="117" name="QuoteID" type="STRING"/>
    <field number="118" name="NetMoney" type="AMT"/>
    <field number="120" name="SettlCurrency" type="CURRENCY"/>
    <field number="121" name="ForexReq" type="BOOLEAN"/>
    <field number="122" name="OrigSendingTime" type="UTCTIMESTAMP"/>
    <field number="123" name="GapFillFlag" type="BOOLEAN"/>
    <field number="126" name="ExpireTime" type="UTCTIMESTAMP"/>
    <field number="128" name="DeliverToCompID" type="STRING"/>
    <field number="129" name="DeliverToSubID" type="STRING"/>
    <field number="140" name="PrevClosePx" type="PRICE"/>
    <field number="141" name="ResetSeqNumFlag" type="BOOLEAN"/>
    <field number="142" name="SenderLocationID" type="STRING"/>
    <field number="143" name="TargetLocationID" type="STRING"/>
    <field number="144" name="OnBehalfOfLocationID" type="STRING"/>
    <field number="145" name="DeliverToLocationID" type="STRING"/>
    <field number="150" name="ExecType" type="CHAR">
      <value enum="0" description="NEW"/>
      <value enum="1" description="PARTIAL_FILL"/>
      <value enum="2" description="FILL"/>
      <value enum="4" description="CANCELED"/>
      <value enum="5" description="REPLACED"/>
      <value enum="8" description="REJECTED"/>
      <value enum="D" description="RESTATED"/>
      <value enum="E" description="PENDING_REPLACE"/>
    </field>
    <field number="151" name="LeavesQty" type="QTY"/>
    <field number="152" name="CashOrderQty" type="QTY"/>
    <field number="160" name="SettlInstMode" type="CHAR"/>
    <field number="167" name="SecurityType" type="STRING"/>
    <field number="168" name="EffectiveTime" type="UTCTIMESTAMP"/>
    <field number="192" name="OrderQty2" type="QTY"/>
    <field number="193" name="FutSettDate2" type="LOCALMKTDATE"/>
    <field number="200" name="MaturityMonthYear" type="MONTHYEAR"/>
    <field number="201" name="PutOrCall" type="INT">
      <value enum="0" description="PUT"/>
      <value enum="1" description="CALL"/>
    </field>
    <field number="202" name="StrikePrice" type="PRICE"/>
    <field number="203" name="CoveredOrUncovered" type="INT"/>
    <field number="204" name="CustomerOrFirm" type="INT"/>
    <field number="205" name="MaturityDay" type="DAYOFMONTH"/>
    <field number="206" name="OptAttribute" type="CHAR"/>
    <field number="207" name="SecurityExchange" type="EXCHANGE"/>
    <field number="210" name="MaxShow" type="QTY"/>
    <field number="211" name="PegDifference" type="PRICEOFFSET"/>
    <field number="212" name="XmlDataLen" type="LENGTH"/>
    <field number="213" name="XmlData" type="DATA"/>
    <field number="223" name="CouponRate" type="FLOAT"/>
    <field number="224" name="CouponPaymentDate" type="LOCALMKTDATE"/>
    <field number="225" name="IssueDate" type="LOCALMKTDATE"/>
    <field number="226" name="RepurchaseTerm" type="INT"/>
    <field number="227" name="RepurchaseRate" type="PERCENTAGE"/>
    <field number="228" name="Factor" type="FLOAT"/>
    <field number="231" name="ContractMultiplier" type="FLOAT"/>
    <field number="239" name="RepoCollateralSecurityType" type="STRING"/>
    <field number="240" name="RedemptionDate" type="LOCALMKTDATE"/>
    <field number="248" name="LegCouponPaymentDate" type="LOCALMKTDATE"/>
    <field number="249" name="LegIssueDate" type="LOCALMKTDATE"/>
    <field number="250" name="LegRepoCollateralSecurityType" type="STRING"/>
    <field number="251" name="LegRepurchaseTerm" type="INT"/>
    <field number="252" name="LegRepurchaseRate" type="PERCENTAGE"/>
    <field number="253" name="LegFactor" type="FLOAT"/>
    <field number="254" name="LegRedemptionDate" type="LOCALMKTDATE"/>
    <field number="255" name="CreditRating" type="STRING"/>
    <field number="257" name="LegCreditRating" type="STRING"/>
    <field number="336" name="TradingSessionID" type="STRING"/>
    <field number="347" name="MessageEncoding" type="STRING"/>
    <field number="348" name="EncodedIssuerLen" type="LENGTH"/>
    <field number="349" name="EncodedIssuer" type="DATA"/>
    <field number="350" name="EncodedSecurityDescLen" type="LENGTH"/>
    <field number="351" name="EncodedSecurityDesc" type="DATA"/>
    <field number="352" name="EncodedListExecInstLen" type="LENGTH"/>
    <field number="353" name="EncodedListExecInst" type="DATA"/>
    <field number="354" name="EncodedTextLen" type="LENGTH"/>
    <field number="355" name="EncodedText" type="DATA"/>
    <field number="369" name="LastMsgSeqNumProcessed" type="SEQNUM"/>
    <field number="370" name="OnBehalfOfSendingTime" type="UTCTIMESTAMP"/>
    <field number="371" name="RefTagID" type="INT"/>
    <field number="372" name="RefMsgType" type="STRING"/>
    <field number="373" name="SessionRejectReason" type="INT"/>
    <field number="376" name="ComplianceID" type="STRING"/>
    <field number="377" name="SolicitedFlag" type="BOOLEAN"/>
    <field number="378" name="ExecRestatementReason" type="INT">
      <value enum="5" description="PARTIAL_DECLINE"/>
    </field>
    <field number="379" name="BusinessRejectRefID" type="STRING"/>
    <field number="380" name="BusinessRejectReason" type="INT"/>
    <field number="383" name="MaxMessageSize" type="LENGTH"/>
    <field number="384" name="NoMsgTypes" type="NUMINGROUP"/>
    <field number="385" name="MsgDirection" type="CHAR"/>
    <field number="386" name="NoTradingSessions" type="NUMINGROUP"/>
    <field number="388" name="DiscretionInst" type="CHAR"/>
    <field number="389" name="DiscretionOffset" type="PRICEOFFSET"/>
    <field number="390" name="BidID" type="STRING"/>
    <field number="391" name="ClientBidID" type="STRING"/>
    <field number="394" name="BidType" type="INT"/>
    <field number="401" name="SideValueInd" type="INT"/>
    <field number="414" name="ProgRptReqs" type="INT"/>
    <field number="415" name="ProgPeriodInterval" type="INT"/>
    <field number="423" name="PriceType" type="INT"/>
    <field number="427" name="GTBookingInst" type="INT"/>
    <field number="432" name="ExpireDate" type="LOCALMKTDATE"/>
    <field number="433" name="ListExecInstType" type="CHAR"/>
    <field number="434" name="CxlRejResponseTo" type="CHAR">
      <value enum="1" description="CANCEL"/>
      <value enum="2" description="REPLACE"/>
    </field>
    <field number="439" name="ClearingFirm" type="STRING"/>
    <field number="440" name="ClearingAccount" type="STRING"/>
    <field number="442" name="MultiLegReportingType" type="CHAR">
      <value enum="2" description="ONE_LEG"/>
      <value enum="3" description="WHOLE_STRATEGY"/>
    </field>
    <field number="447" name="PartyIDSource" type="CHAR"/>
    <field number="448" name="PartyID" type="STRING"/>
    <field number="452" name="PartyRole" type="INT"/>
    <field number="453" name="NoPartyIDs" type="NUMINGROUP"/>
    <field number="454" name="NoSecurityAltID" type="NUMINGROUP"/>
    <field number="455" name="SecurityAltID" type="STRING"/>
    <field number="456" name="SecurityAltIDSource" type="STRING"/>
    <field number="460" name="Product" type="INT"/>
    <field number="461" name="CFICode" type="STRING"/>
    <field number="465" name="QuantityType" type="INT"/>
    <field number="467" name="IndividualAllocID" type="STRING"/>
    <field number="468" name="RoundingDirection" type="CHAR"/>
    <field number="469" name="RoundingModulus" type="FLOAT"/>
    <field number="470" name="CountryOfIssue" type="COUNTRY"/>
    <field number="471" name="StateOrProvinceOfIssue" type="STRING"/>
    <field number="472" name="LocaleOfIssue" type="STRING"/>
    <field number="479" name="CommCurrency" type="CURRENCY"/>
    <field number="480" name="CancellationRights" type="CHAR"/>
    <field number="481" name="MoneyLaunderingStatus" type="CHAR"/>
    <field number="494" name="Designation" type="STRING"/>
    <field number="497" name="FundRenewWaiv" type="CHAR"/>
    <field number="513" name="RegistID" type="STRING"/>
    <field number="516" name="OrderPercent" type="PERCENTAGE"/>
    <field number="523" name="PartySubID" type="STRING"/>
    <field number="524" name="NestedPartyID" type="STRING"/>
    <field number="525" name="NestedPartyIDSource" type="CHAR"/>
    <field number="526" name="SecondaryClOrdID" type="STRING"/>
    <field number="528" name="OrderCapacity" type="CHAR"/>
    <field number="529" name="OrderRestrictions" type="STRING"/>
    <field number="538" name="NestedPartyRole" type="INT"/>
    <field number="539" name="NoNestedPartyIDs" type="NUMINGROUP"/>
    <field number="541" name="MaturityDate" type="LOCALMKTDATE"/>
    <field number="543" name="InstrRegistry" type="STRING"/>
    <field number="544" name="CashMargin" type="CHAR"/>
    <field number="545" name="NestedPartySubID" type="STRING"/>
    <field number="553" name="Username" type="STRING"/>
    <field number="554" name="Password" type="STRING"/>
    <field number="555" name="NoLegs" type="NUMINGROUP"/>
    <field number="563" name="MultiLegRptTypeReq" type="INT"/>
    <field number="564" name="LegPositionEffect" type="CHAR">
      <value enum="O" description="OPEN"/>
      <value enum="C" description="CLOSE"/>
      <value enum="F" description="FIFO"/>
      <value enum="R" description="ROLLED"/>
    </field>
    <field number="565" name="LegCoveredOrUncovered" type="INT"/>
    <field number="566" name="LegPrice" type="PRICE"/>
    <field number="581" name="AccountType" type="INT"/>
    <field number="582" name="CustOrderCapacity" type="INT"/>
    <field number="583" name="ClOrdLinkID" type="STRING"/>
    <field number="586" name="OrigOrdModTime" type="UTCTIMESTAMP"/>
    <field number="587" name="LegSettlmntTyp" type="CHAR"/>
    <field number="588" name="LegFutSettDate" type="LOCALMKTDATE"/>
    <field number="589" name="DayBookingInst" type="CHAR"/>
    <field number="590" name="BookingUnit" type="CHAR"/>
    <field number="591" name="PreallocMethod" type="CHAR"/>
    <field number="596" name="LegCountryOfIssue" type="COUNTRY"/>
    <field number="597" name="LegStateOrProvinceOfIssue" type="STRING"/>
    <field number="598" name="LegLocaleOfIssue" type="STRING"/>
    <field number="599" name="LegInstrRegistry" type="STRING"/>
    <field number="600" name="LegSymbol" type="STRING"/>
    <field number="601" name="LegSymbolSfx" type="STRING"/>
    <field number="602" name="LegSecurityID" type="STRING"/>
    <field number="603" name="LegSecurityIDSource" type="STRING"/>
    <field number="604" name="NoLegSecurityAltID" type="NUMINGROUP"/>
    <field number="605" name="LegSecurityAltID" type="STRING"/>
    <field number="606" name="LegSecurityAltIDSource" type="STRING"/>
    <field number="607" name="LegProduct" type="INT"/>
    <field number="608" name="LegCFICode" type="STRING"/>
    <field number="609" name="LegSecurityType" type="STRING"/>
    <field number="610" name="LegMaturityMonthYear" type="STRING"/>
    <field number="611" name="LegMaturityDate" type="LOCALMKTDATE"/>
    <field number="612" name="LegStrikePrice" type="PRICE"/>
    <field number="613" name="LegOptAttribute" type="CHAR"/>
    <field number="614" name="LegContractMultiplier" type="FLOAT"/>
    <field number="615" name="LegCouponRate" type="PERCENTAGE"/>
    <field number="616" name="LegSecurityExchange" type="EXCHANGE"/>
    <field number="617" name="LegIssuer" type="STRING"/>
    <field number="618" name="EncodedLegIssuerLen" type="LENGTH"/>
    <field number="619" name="EncodedLegIssuer" type="DATA"/>
    <field number="620" name="LegSecurityDesc" type="STRING"/>
    <field number="621" name="EncodedLegSecurityDescLen" type="LENGTH"/>
    <field number="622" name="EncodedLegSecurityDesc" type="DATA"/>
    <field number="623" name="LegRatioQty" type="FLOAT"/>
    <field number="624" name="LegSide" type="CHAR">
      <value enum="1" description="BUY"/>
      <value enum="2" description="SELL"/>
      <value enum="5" description="SELL_SHORT"/>
      <value enum="6" description="SELL_SHORT_EXEMPT"/>
    </field>
    <field number="625" name="TradingSessionSubID" type="STRING"/>
    <field number="635" name="ClearingFeeIndicator" type="STRING"/>
    <field number="654" name="LegRefID" type="STRING"/>
    <field number="789" name="NextExpectedMsgSeqNum" type="SEQNUM"/>
    <field number="9368" name="AuctionOptOut" type="CHAR"/>
    <field number="9370" name="AuctionID" type="INT"/>
    <field number="9371" name="NWTType" type="CHAR">
      <value enum="1" description="MARKET"/>
      <value enum="2" description="LIMIT"/>
    </field>
    <field number="9372" name="NWTPrice" type="PRICE"/>
    <field number="9373" name="AuctionType" type="CHAR"/>
    <field number="9376" name="ContraLegPositionEffect" type="CHAR">
      <value enum="O" description="OPEN"/>
      <value enum="C" description="CLOSE"/>
    </field>
    <field number="9377" name="ContraStockSide" type="CHAR">
      <value enum="1" description="BUY"/>
      <value enum="2" description="SELL"/>
      <value enum="5" description="SELL_SHORT"/>
      <value enum="6" description="SELL_SHORT_EXEMPT"/>
    </field>
    <field number="9378" name="Surrender" type="BOOLEAN"/>
    <field number="9882" name="LiquidityFlag" type="CHAR">
      <value enum="A" description="ADDED"/>
      <value enum="R" description="REMOVED"/>
      <value enum="N" description="NEITHER"/>
    </field>
  </fields>
</fix>
