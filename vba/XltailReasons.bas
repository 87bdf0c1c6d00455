Attribute VB_Name = "XltailReasons"
' Remembers why each formula failed, for TAILWHY. None of this needs Python.
Option Explicit
Option Private Module

Private Const LATEST_SHOWN As Long = 5

' The fields of a failure, which is an array.
Private Const ON_SHEET As Long = 0
Private Const TOP_ROW As Long = 1
Private Const LEFT_COLUMN As Long = 2
Private Const ROWS_COVERED As Long = 3
Private Const COLUMNS_COVERED As Long = 4
Private Const FORMULA_TEXT As Long = 5
Private Const FIRST_REASON As Long = 6
Private Const REASONS_BY_PLACE As Long = 7
Private Const FUNCTION_NAME As Long = 8

Private failures As Object ' by the formula's top-left cell
Private latest As Object ' its keys are the latest reasons, oldest first

Public Function Explanation(ByRef cell As Variant) As String
    Dim shown As Variant
    Prepare
    If IsObject(cell) Then
        shown = cell.Cells(1, 1).Value2
        If IsError(shown) Then Explanation = ReasonAt(cell.Cells(1, 1))
    ElseIf Not IsMissing(cell) Then
        shown = cell
    End If

    If Len(Explanation) > 0 Then Exit Function
    If IsEmpty(shown) Then
        Explanation = LatestReasons()
    ElseIf IsError(shown) Then
        Explanation = "no xltail function is known to have failed in that cell; if it calls one, press " & _
                      "Ctrl+Alt+F9. Latest reasons: " & LatestReasons()
    Else
        Explanation = "no error"
    End If
End Function

Public Sub RememberFailure(ByVal functionName As String, ByRef given As Variant, _
                           ByVal reasons As Object, ByVal isPartial As Boolean)
    Dim caller As Range, place As Variant, reason As String
    Prepare
    For Each place In reasons.Keys
        reasons.Item(place) = functionName & ": " & reasons.Item(place)
        If Len(reason) = 0 Then reason = reasons.Item(place)
    Next place

    Set caller = CallingCells()
    If Not isPartial Then
        reasons.RemoveAll
        If Len(InheritedReason(given, caller)) > 0 Then reason = InheritedReason(given, caller)
    End If
    AddToLatest reason
    If caller Is Nothing Then Exit Sub

    failures.Item(CellKey(caller)) = Array(SheetKey(caller), caller.Row, caller.Column, caller.Rows.Count, _
                                           caller.Columns.Count, caller.Cells(1, 1).Formula, reason, reasons, _
                                           functionName)
End Sub

' Excel may call a function before its inputs are ready, and again afterwards. The first reason is then untrue.
Public Sub ForgetFailure(ByVal functionName As String)
    Dim caller As Range, failure As Variant, other As Variant, formulaText As String
    If failures Is Nothing Then Exit Sub
    If failures.Count = 0 Then Exit Sub
    Set caller = CallingCells()
    If caller Is Nothing Then Exit Sub
    If Not failures.Exists(CellKey(caller)) Then Exit Sub

    ' Another call in the same formula may succeed while the one that failed still fails.
    failure = failures.Item(CellKey(caller))
    formulaText = UCase$(caller.Cells(1, 1).Formula)
    If formulaText = UCase$(failure(FORMULA_TEXT)) Then
        If failure(FUNCTION_NAME) <> functionName Then Exit Sub
        If InStr(InStr(formulaText, functionName & "(") + 1, formulaText, functionName & "(") > 0 Then Exit Sub
    End If

    failures.Remove CellKey(caller)
    For Each other In failures.Items
        If other(FIRST_REASON) = failure(FIRST_REASON) Then Exit Sub
    Next other
    If latest.Exists(failure(FIRST_REASON)) Then latest.Remove failure(FIRST_REASON)
End Sub

Public Function PlaceKey(ByVal r As Long, ByVal c As Long) As String
    PlaceKey = r & "," & c
End Function

' An error that was only passed on keeps the reason from where it began: another cell, or a nested call.
Private Function InheritedReason(ByRef given As Variant, ByVal caller As Range) As String
    Dim i As Long, origin As Range
    For i = 0 To UBound(given)
        If IsObject(given(i)) Then
            Set origin = given(i).Cells(1, 1)
            If IsError(origin.Value2) Then InheritedReason = Left$(ReasonAt(origin), 1000)
            If Len(InheritedReason) > 0 Then
                InheritedReason = origin.Worksheet.Name & "!" & origin.Address(False, False) & _
                                  " holds an error. " & InheritedReason
            End If
        ElseIf IsError(given(i)) And Not caller Is Nothing Then
            InheritedReason = ReasonAt(caller.Cells(1, 1))
        End If
        If Len(InheritedReason) > 0 Then Exit Function
    Next i
End Function

' A cell fails by its own formula, or as part of an array that begins above it or to its left.
Private Function ReasonAt(ByVal cell As Range) As String
    Dim failure As Variant, sheetName As String
    If failures.Exists(CellKey(cell)) Then ReasonAt = ReasonIn(failures.Item(CellKey(cell)), cell)
    If Len(ReasonAt) > 0 Then Exit Function
    sheetName = SheetKey(cell)
    For Each failure In failures.Items
        If failure(ON_SHEET) = sheetName Then ReasonAt = ReasonIn(failure, cell)
        If Len(ReasonAt) > 0 Then Exit Function
    Next failure
End Function

Private Function ReasonIn(ByVal failure As Variant, ByVal cell As Range) As String
    Dim r As Long, c As Long, reasons As Object, reason As String
    r = cell.Row - failure(TOP_ROW)
    c = cell.Column - failure(LEFT_COLUMN)
    Set reasons = failure(REASONS_BY_PLACE)
    If reasons.Exists(PlaceKey(r, c)) And (cell.HasArray Or Not cell.HasFormula Or (r = 0 And c = 0)) Then
        reason = reasons.Item(PlaceKey(r, c))
    ElseIf r >= 0 And r < failure(ROWS_COVERED) And c >= 0 And c < failure(COLUMNS_COVERED) Then
        reason = failure(FIRST_REASON)
    Else
        Exit Function
    End If
    ' The reason holds only while the formula that failed is still there.
    If cell.Worksheet.Cells(failure(TOP_ROW), failure(LEFT_COLUMN)).Formula = failure(FORMULA_TEXT) Then
        ReasonIn = reason
    End If
End Function

Private Sub AddToLatest(ByVal reason As String)
    Dim known As Variant
    If latest.Exists(reason) Then latest.Remove reason
    latest.Add reason, True
    known = latest.Keys
    If latest.Count > LATEST_SHOWN Then latest.Remove known(0)
End Sub

Private Function LatestReasons() As String
    Dim reason As Variant, joined As String
    For Each reason In latest.Keys
        If Len(joined) > 0 Then joined = " | " & joined
        joined = reason & joined
    Next reason
    If Len(joined) = 0 Then joined = "no xltail function has failed"
    LatestReasons = joined
End Function

Private Function SheetKey(ByVal target As Range) As String
    SheetKey = "[" & target.Worksheet.Parent.Name & "]" & target.Worksheet.Name
End Function

Private Function CellKey(ByVal target As Range) As String
    CellKey = SheetKey(target) & "!" & PlaceKey(target.Row, target.Column)
End Function

Private Sub Prepare()
    If Not failures Is Nothing Then Exit Sub
    Set failures = CreateObject("Scripting.Dictionary")
    Set latest = CreateObject("Scripting.Dictionary")
End Sub
