@echo off
rem Double-click to open Malariacast. Arguments are passed on to run.py.
setlocal
title Malariacast
if not exist "%~dp0run.py" goto incomplete

set "WANTED="
set "FOUND="
if exist "%~dp0wheels\target.txt" for /f "usebackq tokens=2" %%v in ("%~dp0wheels\target.txt") do set "WANTED=%%v"
if not defined WANTED goto any

rem An offline bundle installs only with the 64-bit Python that it was built for.
set "CHECK=sys.version.startswith('%WANTED%.') and sysconfig.get_platform() == 'win-amd64'"
call :try py -%WANTED%
call :try py -3
call :try python

:any
set "CHECK=sys.version_info >= (3, 11)"
call :try py -3
call :try python
if not defined FOUND goto missing

%FOUND% "%~dp0run.py" %*
set "RESULT=%errorlevel%"
if "%RESULT%"=="0" exit /b 0
echo.
echo Malariacast has stopped. If something went wrong, the message above says what.
pause
exit /b %RESULT%

:try
rem Run each candidate: the Microsoft Store's stand-in is named python too, but fails when given code.
if defined FOUND exit /b 0
call %* -c "import sys, sysconfig; sys.exit(0 if %CHECK% else 1)" <nul >nul 2>nul
if "%errorlevel%"=="0" set "FOUND=call %*"
exit /b 0

:missing
if not defined WANTED set "WANTED=3.11 or later"
echo Malariacast needs Python %WANTED%, which was not found on this computer.
echo.
echo 1. Get the "Windows installer (64-bit)" for Python %WANTED% from your trainer,
echo    or from https://www.python.org/downloads/windows/
echo 2. Run it, and tick "Add python.exe to PATH".
echo 3. Double-click Malariacast.bat again.
echo.
pause
exit /b 1

:incomplete
echo Malariacast.bat must stay in the Malariacast folder, beside run.py.
echo If that folder is in a zip file, right-click the zip file and choose "Extract All" first.
pause
exit /b 1
