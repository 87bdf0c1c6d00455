Attribute VB_Name = "XltailBridge"
' Carries a worksheet function's call to Python, through xlwings, and brings its answer back.
Option Explicit
Option Private Module

Private Const SECONDS_BEFORE_RETRY As Long = 60
' No function is volatile, so a cell that failed stays so until it is calculated again.
Private Const ADVICE As String = "run xltail doctor, then restart Excel and press Ctrl+Alt+F9"

Private python As Object
Private startFailure As String
Private startFailedAt As Date

Public Function CallXltail(ByVal functionName As String, ByVal given As Variant, _
                           Optional ByVal usesDates As Boolean = False) As Variant
    Dim sent As Variant, answer As Variant, reasons As Object
    Set reasons = CreateObject("Scripting.Dictionary")

    On Error GoTo unreadable
    BlankTheOmitted given
    sent = ArgumentValues(given)
    If usesDates Then
        If CountsFrom1904(given) Then
            ReDim Preserve sent(0 To UBound(sent) + 1)
            sent(UBound(sent)) = "1904" & Mark()
        End If
    End If
    answer = AskPython(functionName, sent)

deliver:
    On Error GoTo 0
    RestoreErrors answer, reasons
    CallXltail = answer
    On Error Resume Next ' a reason that cannot be recorded must not cost the answer
    If reasons.Count > 0 Then
        RememberFailure functionName, given, reasons, IsArray(answer)
    Else
        ForgetFailure functionName
    End If
    Exit Function

unreadable:
    answer = "#VALUE! " & Err.Description & Mark()
    Resume deliver
End Function

' COM cannot carry an error value out of Python. One comes as text: its code, its reason and this invisible mark.
Private Function Mark() As String
    Mark = ChrW(8288)
End Function

Private Function AskPython(ByVal functionName As String, ByRef sent As Variant) As Variant
    Dim attempt As Long, answer As Variant, problem As String

    ' A failed start is remembered, or every cell would wait for it. Only TAILVERSION tries again.
    If functionName = "TAILVERSION" And Len(startFailure) > 0 Then
        If DateDiff("s", startFailedAt, Now) >= SECONDS_BEFORE_RETRY Then startFailure = ""
    End If

    ' On the second attempt xlwings replaces a Python that has died.
    For attempt = 1 To 2
        If python Is Nothing And Len(startFailure) = 0 Then StartPython
        If python Is Nothing Then
            AskPython = "#N/A Python did not start (" & startFailure & "); " & ADVICE & Mark()
            Exit Function
        End If
        If Answered(functionName, sent, answer, problem) Then
            AskPython = answer
            Exit Function
        End If
        Set python = Nothing
    Next attempt
    AskPython = "#N/A Python did not answer (" & problem & "); " & ADVICE & Mark()
End Function

Private Sub StartPython()
    On Error GoTo failed
    Set python = XLPy()
    Exit Sub
failed:
    startFailure = OneLine(Err.Description)
    startFailedAt = Now
End Sub

Private Function Answered(ByVal functionName As String, ByRef sent As Variant, _
                          ByRef answer As Variant, ByRef problem As String) As Boolean
    On Error GoTo failed
    ' The brackets pass a copy, which COM then need not carry back.
    answer = python.CallUDF("xltail.udfs", (functionName), (sent))
    Answered = True
    Exit Function
failed:
    problem = OneLine(Err.Description)
End Function

Private Function OneLine(ByVal message As String) As String
    OneLine = Trim$(Replace(Replace(message, vbCr, ""), vbLf, " "))
    ' xlwings' DLL turns a traceback upside down, so that it begins with its cause.
    If Len(OneLine) > 400 Then OneLine = Left$(OneLine, 400) & "..."
End Function

' xlwings gives one value, one row as a list, or a table. Reasons are kept by row and column, from zero.
Private Sub RestoreErrors(ByRef answer As Variant, ByVal reasons As Object)
    Dim r As Long, c As Long
    If Not IsArray(answer) Then
        If IsMarked(answer) Then answer = Restored(answer, 0, 0, reasons)
    ElseIf IsTable(answer) Then
        For r = LBound(answer, 1) To UBound(answer, 1)
            For c = LBound(answer, 2) To UBound(answer, 2)
                If IsMarked(answer(r, c)) Then
                    answer(r, c) = Restored(answer(r, c), r - LBound(answer, 1), c - LBound(answer, 2), reasons)
                End If
            Next c
        Next r
    Else
        For c = LBound(answer) To UBound(answer)
            If IsMarked(answer(c)) Then answer(c) = Restored(answer(c), 0, c - LBound(answer), reasons)
        Next c
    End If
End Sub

Private Function IsMarked(ByVal item As Variant) As Boolean
    If VarType(item) = vbString Then IsMarked = (Right$(item, 1) = Mark())
End Function

Private Function Restored(ByVal marked As String, ByVal r As Long, ByVal c As Long, ByVal reasons As Object) As Variant
    Dim gap As Long
    gap = InStr(marked, " ")
    reasons.Add PlaceKey(r, c), Mid$(marked, gap + 1, Len(marked) - gap - 1)
    Select Case Left$(marked, gap - 1)
        Case "#NUM!": Restored = CVErr(xlErrNum)
        Case "#N/A": Restored = CVErr(xlErrNA)
        Case "#DIV/0!": Restored = CVErr(xlErrDiv0)
        Case "#NAME?": Restored = CVErr(xlErrName)
        Case "#REF!": Restored = CVErr(xlErrRef)
        Case "#NULL!": Restored = CVErr(xlErrNull)
        Case Else: Restored = CVErr(xlErrValue)
    End Select
End Function
