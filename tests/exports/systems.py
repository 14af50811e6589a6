"""Exports as five kinds of system write them, from services whose truth is known.

Each function returns the file's text and the truth, with times in minutes. Nothing here uses the product.
"""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd

MONDAY = datetime(2025, 3, 10)


def at(minutes, form):
    return "" if np.isnan(minutes) else (MONDAY + timedelta(seconds=round(minutes * 60))).strftime(form)


def serve(ready, work, units, patience=None):
    """First come, first served by the unit free for longest: each start (NaN if it left), and its unit."""
    free, starts, who = np.zeros(units), np.full(len(ready), np.nan), np.full(len(ready), -1)
    for case in np.argsort(ready, kind="stable"):
        unit = free.argmin()
        start = max(ready[case], free[unit])
        if patience is None or start - ready[case] <= patience[case]:
            starts[case], who[case], free[unit] = start, unit, start + work[case]
    return starts, who


def arrivals(rng, days, a_day, opens=0, closes=24):
    times = rng.integers(days, size=days * a_day) * 1440 + rng.uniform(opens * 60, closes * 60, days * a_day)
    return np.sort(times)


def emergency(days=8, beds=6):
    """Single milestones to the minute, month first; no staff; some leave unseen; a clerk's own time stamp."""
    rng = np.random.default_rng(1)
    came = arrivals(rng, days, 44).round()
    triaged, stay = came + rng.integers(2, 12, len(came)), rng.gamma(4, 42, len(came)).round() + 12
    patience = rng.exponential(400, len(came)).round() + 5
    roomed, _ = serve(triaged, stay, beds, patience)
    left = np.isnan(roomed)
    gone = np.where(left, triaged + patience, roomed + stay)
    form = "%m/%d/%Y %H:%M"
    table = pd.DataFrame(
        {
            "MRN": rng.integers(100_000, 100_300, len(came)),
            "CSN": 7_000_000_000 + np.arange(len(came)),
            "DOB": [at(-days_old * 1440, "%m/%d/%Y") for days_old in rng.integers(400, 30_000, len(came))],
            "ESI": rng.integers(2, 6, len(came)),
            "ED_DEPARTURE_DTTM": [at(each, form) for each in gone],
            "ED_ARRIVAL_DTTM": [at(each, form) for each in came],
            "ROOMED_DTTM": [at(each, form) or "NULL" for each in roomed],
            "TRIAGE_DTTM": [at(each, form) for each in triaged],
            "ED_DISPOSITION": np.where(left, "LWBS after Triage", rng.choice(["Home", "Admit"], len(came))),
            "LAST_UPDATED": [at(each + 3000, form) for each in gone],
            "ED_LOS_MINUTES": (gone - came).astype(int),
        }
    )
    truth = {"cases": len(came), "left": left.sum(), "wait": np.nanmean(roomed - triaged)}
    return table.to_csv(index=False), truth | {"work": stay[~left].mean(), "stay": np.mean(gone - came)}


def theaters(days=10):
    """A list for each room, spans within spans, times of day with AM and PM, and cancellations."""
    rng, rows, waits, works = np.random.default_rng(2), [], [], []
    for day in (day for day in range(days + days // 5 * 2) if day % 7 < 5):
        for room in (1, 2, 3):
            free = booked = day * 1440 + 450
            for _ in range(4):
                length = rng.integers(60, 110)
                begins = max(free, booked)
                times = np.array([begins, begins + 18, begins + length - 9, begins + length], float)
                cancelled = rng.random() < 0.05
                clocks = [at(each, "%I:%M %p") * (not cancelled) for each in times]
                specialty = ("Orthopedics", "Urology", "General")[room - 1]
                day_of = at(booked, "%d-%b-%y")
                status = "Cancelled" if cancelled else "Completed"
                rows.append(
                    [10_001 + len(rows), day_of, room, specialty, 90, at(booked, "%I:%M %p"), *clocks, status]
                )
                if not cancelled:
                    free = times[-1] + 20
                    waits.append(begins - booked)
                    works.append(length)
                booked += 100
    names = "Encounter ID,Date,OR Suite,Service,Booked Time (min),OR Schedule,Wheels In,Start Time,End Time"
    table = pd.DataFrame(rows, columns=[*names.split(","), "Wheels Out", "Status"])
    truth = {"cases": len(waits), "left": 0, "wait": np.mean(waits), "work": np.mean(works)}
    return table.to_csv(index=False), truth | {"stay": np.mean(waits) + np.mean(works)}


def wards(days=28):
    """A row for each ward of an admission, in no order, and a row with no ward for each discharge."""
    rng, rows, stays = np.random.default_rng(3), [], []
    for number, came in enumerate(arrivals(rng, days, 4).round()):
        now, ids = came, [rng.integers(10_000, 10_090), 20_000_000 + number]
        for ward in (["MICU", "Medicine"], ["Medicine"], ["Surgery", "MICU", "Surgery"])[rng.integers(3)]:
            end = now + round(rng.gamma(2, 600 if ward == "MICU" else 1500)) + 30
            rows.append([*ids, "admit" if now == came else "transfer", ward, now, end])
            now = end
        rows.append([*ids, "discharge", "", now, np.nan])
        stays.append(now - came)
    table = pd.DataFrame(
        rows, columns=["SUBJECT_ID", "HADM_ID", "EVENTTYPE", "CAREUNIT", "INTIME", "OUTTIME"]
    )
    work = (table.OUTTIME - table.INTIME).mean()
    for name in ("INTIME", "OUTTIME"):
        table[name] = [at(each, "%Y-%m-%d %H:%M:%S") for each in table[name]]
    table = table.sample(frac=1, random_state=1).reset_index(drop=True).rename_axis("ROW_ID")
    return table.to_csv(), {"cases": len(stays), "left": 0, "wait": 0, "work": work, "stay": np.mean(stays)}


def clinic(days=10, doctors=2):
    """Appointments, semicolons, a nurse and then a doctor, an X-ray for a few, and some who never come."""
    rng = np.random.default_rng(4)
    weekdays = [day for day in range(days + days // 5 * 2) if day % 7 < 5]
    booked = np.array([day * 1440 + 480 + 10 * slot for day in weekdays for slot in range(22)], float)
    comes = rng.random(len(booked)) > 0.08
    came = (booked + rng.normal(-8, 7, len(booked))).round()[comes]
    nursing, consulting = rng.integers(3, 9, len(came)), rng.integers(10, 30, len(came))
    nursed, _ = serve(came, nursing, 1)
    seen, doctor = serve(nursed + nursing, consulting, doctors)
    rayed = np.where(rng.random(len(came)) < 0.2, seen + consulting + 6, np.nan)
    gone = np.fmax(seen + consulting, rayed + 7) + rng.integers(1, 5, len(came))
    times = {
        "Checked in": came,
        "Vitals start": nursed,
        "Vitals end": nursed + nursing,
        "Consult start": seen,
    }
    times |= {
        "Consult end": seen + consulting,
        "Xray start": rayed,
        "Xray end": rayed + 7,
        "Checked out": gone,
    }
    table = pd.DataFrame(
        {
            "Patient no": rng.integers(1, 150, len(booked)),
            "Booked on": [at(each - rng.integers(5, 60) * 1440, "%d.%m.%Y") for each in booked],
            "Clinic date": [at(each, "%d.%m.%Y") for each in booked],
            "Appt time": [at(each, "%H:%M") for each in booked],
            "Referring doctor": rng.choice(["Dr Out", "Dr Far"], len(booked)),
            "Status": np.where(comes, "Attended", "DNA"),
        }
    )
    table.loc[comes, "Clinician"] = np.array(["Dr Adeyemi", "Dr Brandt", "Dr Costa"])[doctor]
    for name, each in times.items():
        table.loc[comes, name] = [at(time, "%H:%M") for time in each]
    truth = {
        "cases": len(came),
        "left": 0,
        "wait": np.mean(seen - nursed - nursing),
        "work": consulting.mean(),
    }
    return table.to_csv(index=False, sep=";"), truth | {"stay": np.mean(gone - came)}


def switch(days=3, agents=3, a_day=200):
    """One time stamp and bare seconds, a wrap-up, hang-ups, and ids that begin again each day."""
    rng = np.random.default_rng(5)
    came = (arrivals(rng, days, a_day, 9, 14) * 60).round()
    talk, wrap = rng.gamma(3, 60, len(came)).round() + 5, rng.integers(10, 50, len(came))
    patience = rng.exponential(300, len(came)).round() + 1
    start, agent = serve(came, talk + wrap, agents, patience)
    left = np.isnan(start)
    wait = np.where(left, patience, start - came)
    table = pd.DataFrame(
        {
            "callid": pd.Series(came // 86_400).groupby(came // 86_400).cumcount() + 1,
            "calldate": [at(each / 60, "%Y-%m-%dT%H:%M:%S") for each in came],
            "src": rng.integers(2_000_000_000, 3_000_000_000, len(came)),
            "dst": np.where(left, "NONE", np.char.add("SIP/20", agent.astype(str))),
            "queue_time": wait.astype(int),
            "talk_time": np.where(left, 0, talk).astype(int),
            "acw": np.where(left, 0, wrap),
            "disposition": np.where(left, "NO ANSWER", "ANSWERED"),
        }
    )
    work = np.where(left, 0, talk + wrap)
    truth = {"cases": len(came), "left": left.sum(), "wait": wait[~left].mean() / 60}
    return table.to_csv(index=False), truth | {
        "work": work[~left].mean() / 60,
        "stay": (wait + work).mean() / 60,
    }
