@echo off
rem Double-click to open Malariacast. Arguments are passed on to the command line.
setlocal DisableDelayedExpansion
title Malariacast
set "HERE=%~dp0"
if exist "%HERE%run.py" goto source

rem The zip's longest path must fit in Windows' 260 characters: see LONGEST_FOLDER in bundle.py.
if not "%HERE:~120,1%"=="" goto deep
if not exist "%HERE%python\python.exe" goto incomplete
if not exist "%HERE%program\app.py" goto incomplete
if "%~1"=="" echo Starting Malariacast. Your browser will open.
rem Keep any other Python's settings and packages out of this one, and out of the one that it starts to read a workbook.
set "PYTHONHOME="
set "PYTHONPATH="
set "PYTHONNOUSERSITE=1"
"%HERE%python\python.exe" -I -X utf8 -m malariacast %*
goto finished

:source
set "FOUND="
call :try py -3
call :try python
if not defined FOUND goto missing
%FOUND% "%HERE%run.py" %*

:finished
set "RESULT=%errorlevel%"
if "%RESULT%"=="0" exit /b 0
rem After a double click the window must stay open to be read, but a script must not be kept waiting.
if not "%~1"=="" exit /b %RESULT%
echo.
echo Malariacast has stopped. If something went wrong, the message above says what.
pause
exit /b %RESULT%

:try
rem Run each candidate: the Microsoft Store's stand-in is named python too, but fails when given code.
if defined FOUND exit /b 0
call %* -c "import sys; sys.exit(0 if sys.version_info >= (3, 11) else 1)" <nul >nul 2>nul
if "%errorlevel%"=="0" set "FOUND=call %*"
exit /b 0

:missing
echo This is the source folder of Malariacast. It needs Python 3.11 or later, which was not found.
echo Ask your trainer for the Malariacast zip, which needs no Python.
echo Or install Python from https://www.python.org/downloads/windows/ and tick "Add python.exe to PATH".
pause
exit /b 1

:deep
echo The path of this folder is too long for Windows, so some files may be missing.
echo Extract the zip again into a folder with a short path, such as your Documents folder.
pause
exit /b 1

:incomplete
echo Malariacast.bat must stay in the Malariacast folder, with everything that came with it.
echo If that folder is in a zip file, right-click the zip file and choose "Extract All" first.
pause
exit /b 1
