@echo off
rem Double-click this to install xltail for Excel, or to upgrade it. It needs no administrator rights.
setlocal EnableExtensions DisableDelayedExpansion
set "NoDefaultCurrentDirectoryInExePath=1"
set "BOOTSTRAP=%~dp0xltail\hosts\excel\bootstrap.py"
set "PYTHON="
set "STATUS=1"
if not exist "%BOOTSTRAP%" goto not_extracted

rem Only x64 Python gets xlwings' DLLs, and the Microsoft Store's hides the files that it writes from Excel.
rem One that suits ends with 42, which no stand-in or missing program gives.
set "SUITS=import sys, sysconfig; sys.exit(42 * (sys.version_info >= (3, 11) and sysconfig.get_platform() == 'win-amd64' and 'WindowsApps' not in sys.base_prefix))"
rem With no Python yet, python.org's install manager would download one in answer to these hidden questions.
set "PYTHON_MANAGER_AUTOMATIC_INSTALL=false"
call :try py.exe
call :try python.exe
call :search "%LOCALAPPDATA%\Python" pythoncore-3
call :search "%LOCALAPPDATA%\Programs\Python" Python3
call :search "%ProgramFiles%" Python3
if not defined PYTHON call :ask_manager
if not defined PYTHON goto no_python

"%PYTHON%" -I "%BOOTSTRAP%"
set "STATUS=%ERRORLEVEL%"
goto finish

:search
if not exist "%~1" goto :eof
pushd "%~1"
for /d %%F in (%2*) do call :try "%~1\%%F\python.exe"
popd
goto :eof

:ask_manager
call pymanager list >nul 2>nul
if not "%ERRORLEVEL%"=="0" goto :eof
echo Python's install manager is here, but has no Python that suits. It will now download one for x64.
call pymanager install 3-64
call :search "%LOCALAPPDATA%\Python" pythoncore-3
goto :eof

:try
if defined PYTHON goto :eof
"%~1" -I -c "%SUITS%" >nul 2>nul
if "%ERRORLEVEL%"=="42" set "PYTHON=%~1"
goto :eof

:not_extracted
echo install.bat needs the files that came with it.
echo Right-click the zip file, choose Extract All, and run install.bat in the new folder.
goto finish

:no_python
echo No suitable Python was found. xltail needs Python 3.11 or later for x64, even on an ARM computer.
echo Get the "Python install manager" or "Windows installer (64-bit)" from https://www.python.org/downloads/windows/
echo and run it with its usual settings. The Microsoft Store's own Python 3 will not do.
echo Then run install.bat again.

:finish
echo.
pause
exit /b %STATUS%
