<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="bitstomp" tests="14" skipped="0" failures="5" errors="0" time="0.051">
    <testsuite name="sound" tests="14" skipped="0" errors="0" failures="5" time="0.000">
        <properties>
            <property name="seed" value="0"/>
            <property name="cases" value="3"/>
        </properties>
        <testcase name="accepts-invalid:command:reserved-kind" classname="sound">
            <failure message="`command` accepts a stream that `slow` rejects: reserved kind" type="accepts-invalid">what   `command` accepts a stream that `slow` rejects: reserved kind [oracle: agree]
from   generated stream 73b65edd9f9c8d2e
file   findings/sound-5aa231f11597.bin
replay faulty replay bs1.sound.eJwBJADb_wARA_7_ZwIAAGcC__9nAJ0Q5D0AAAMNcmVzZXJ2ZWQta2luZN7JDFo --decoder &apos;head -c 1&apos;</failure>
        </testcase>
        <testcase name="accepts-invalid:command:truncated" classname="sound">
            <failure message="`command` accepts a stream that `slow` rejects: truncated" type="accepts-invalid">what   `command` accepts a stream that `slow` rejects: truncated [oracle: agree]
from   v/reject/bad
file   findings/sound-f0f5e7a12d0a.bin
replay faulty replay bs1.sound.eJxjYORkYGBmTkpMAQACwgE4 --decoder &apos;head -c 1&apos;</failure>
        </testcase>
        <testcase name="generated/reject/reserved-kind-001.sound" classname="sound.slow"/>
        <testcase name="generated/reject/reserved-kind-001.sound" classname="sound.fast"/>
        <testcase name="generated/reject/reserved-kind-001.sound" classname="sound.buffer"/>
        <testcase name="generated/reject/reserved-kind-001.sound" classname="sound.command">
            <failure message="`command` accepts a stream that `slow` rejects: reserved kind" type="accepts-invalid:command:reserved-kind"/>
        </testcase>
        <testcase name="generated/reject/reserved-kind-002.sound" classname="sound.slow"/>
        <testcase name="generated/reject/reserved-kind-002.sound" classname="sound.fast"/>
        <testcase name="generated/reject/reserved-kind-002.sound" classname="sound.buffer"/>
        <testcase name="generated/reject/reserved-kind-002.sound" classname="sound.command">
            <failure message="`command` accepts a stream that `slow` rejects: reserved kind" type="accepts-invalid:command:reserved-kind"/>
        </testcase>
        <testcase name="reject/bad" classname="sound.slow"/>
        <testcase name="reject/bad" classname="sound.fast"/>
        <testcase name="reject/bad" classname="sound.buffer"/>
        <testcase name="reject/bad" classname="sound.command">
            <failure message="`command` accepts a stream that `slow` rejects: truncated" type="accepts-invalid:command:truncated"/>
        </testcase>
    </testsuite>
</testsuites>
