Attribute VB_Name = "XltailFunctions"
' The worksheet functions. Each hands its arguments to XltailBridge.
' Generated from the function registry by: python -m xltail.generate
Option Explicit

Public Function AGGBAYES(counts As Variant, losses As Variant, Optional levels As Variant, Optional deductible As Variant, Optional limit As Variant, Optional frequency As Variant, Optional threshold As Variant, Optional confidence As Variant, Optional reported_above As Variant, Optional capped_at As Variant, Optional exposures As Variant, Optional annual_deductible As Variant, Optional annual_limit As Variant, Optional shape_mean As Variant, Optional shape_sd As Variant, Optional profile As Variant) As Variant
Attribute AGGBAYES.VB_Description = "The mean, VaR and TVaR of a year's total, with credible bounds and with parameter uncertainty."
Attribute AGGBAYES.VB_ProcData.VB_Invoke_Func = " \n4"
    AGGBAYES = CallXltail("AGGBAYES", Array(counts, losses, levels, deductible, limit, frequency, threshold, confidence, reported_above, capped_at, exposures, annual_deductible, annual_limit, shape_mean, shape_sd, profile))
End Function

Public Function AGGCI(counts As Variant, losses As Variant, family As Variant, Optional levels As Variant, Optional deductible As Variant, Optional limit As Variant, Optional frequency As Variant, Optional threshold As Variant, Optional confidence As Variant, Optional reported_above As Variant, Optional capped_at As Variant, Optional exposures As Variant, Optional annual_deductible As Variant, Optional annual_limit As Variant, Optional profile As Variant) As Variant
Attribute AGGCI.VB_Description = "Confidence intervals for the mean, VaR and TVaR of a year's total, allowing for the count and the severity."
Attribute AGGCI.VB_ProcData.VB_Invoke_Func = " \n4"
    AGGCI = CallXltail("AGGCI", Array(counts, losses, family, levels, deductible, limit, frequency, threshold, confidence, reported_above, capped_at, exposures, annual_deductible, annual_limit, profile))
End Function

Public Function AGGMODEL(count As Variant, severity As Variant, Optional deductible As Variant, Optional limit As Variant, Optional profile As Variant) As Variant
Attribute AGGMODEL.VB_Description = "Model text of a year's total loss, after a deductible and a limit on each loss. Every measure works on it."
Attribute AGGMODEL.VB_ProcData.VB_Invoke_Func = " \n4"
    AGGMODEL = CallXltail("AGGMODEL", Array(count, severity, deductible, limit, profile))
End Function

Public Function ANNUALSERIES(values As Variant, Optional dates As Variant, Optional start_month As Variant, Optional min_days As Variant, Optional lowest As Variant, Optional first_day As Variant, Optional last_day As Variant, Optional days As Variant, Optional combined As Variant, Optional first_year As Variant, Optional last_year As Variant, Optional min_share As Variant) As Variant
Attribute ANNUALSERIES.VB_Description = "Each year's extreme and whether it is fit to use, from a daily series or from ready maxima alike."
Attribute ANNUALSERIES.VB_ProcData.VB_Invoke_Func = " \n4"
    ANNUALSERIES = CallXltail("ANNUALSERIES", Array(values, dates, start_month, min_days, lowest, first_day, last_day, days, combined, first_year, last_year, min_share), usesDates:=True)
End Function

Public Function ANNUALTOTALS(dates As Variant, losses As Variant, Optional first_year As Variant, Optional last_year As Variant, Optional deductible As Variant, Optional limit As Variant) As Variant
Attribute ANNUALTOTALS.VB_Description = "A table of the count and the total of each year's losses. A year with no loss is a row of zeros."
Attribute ANNUALTOTALS.VB_ProcData.VB_Invoke_Func = " \n4"
    ANNUALTOTALS = CallXltail("ANNUALTOTALS", Array(dates, losses, first_year, last_year, deductible, limit), usesDates:=True)
End Function

Public Function BAYESFIT(losses As Variant, family As Variant, Optional prior As Variant, Optional method As Variant, Optional confidence As Variant) As Variant
Attribute BAYESFIT.VB_Description = "Bayes estimates of a composite family: posterior means, standard deviations and credible intervals."
Attribute BAYESFIT.VB_ProcData.VB_Invoke_Func = " \n4"
    BAYESFIT = CallXltail("BAYESFIT", Array(losses, family, prior, method, confidence))
End Function

Public Function BAYESLTVAR(losses As Variant, family As Variant, level As Variant, cap As Variant, Optional prior As Variant) As Variant
Attribute BAYESLTVAR.VB_Description = "Limited TVaR of the next loss under a composite family, averaged over the posterior of its parameters."
Attribute BAYESLTVAR.VB_ProcData.VB_Invoke_Func = " \n4"
    BAYESLTVAR = CallXltail("BAYESLTVAR", Array(losses, family, level, cap, prior))
End Function

Public Function BAYESVAR(losses As Variant, family As Variant, level As Variant, Optional prior As Variant) As Variant
Attribute BAYESVAR.VB_Description = "VaR of the next loss under a composite family, averaged over the posterior of its parameters."
Attribute BAYESVAR.VB_ProcData.VB_Invoke_Func = " \n4"
    BAYESVAR = CallXltail("BAYESVAR", Array(losses, family, level, prior))
End Function

Public Function BLOCKMAXIMA(dates As Variant, values As Variant, Optional start_month As Variant, Optional min_days As Variant) As Variant
Attribute BLOCKMAXIMA.VB_Description = "A table of each year's largest value, its date, and the number of days with a value."
Attribute BLOCKMAXIMA.VB_ProcData.VB_Invoke_Func = " \n4"
    BLOCKMAXIMA = CallXltail("BLOCKMAXIMA", Array(dates, values, start_month, min_days), usesDates:=True)
End Function

Public Function BPOE(losses As Variant, threshold As Variant, Optional weights As Variant, Optional lower As Variant) As Variant
Attribute BPOE.VB_Description = "Buffered probability of exceedance: the share of worst outcomes whose average loss equals the threshold."
Attribute BPOE.VB_ProcData.VB_Invoke_Func = " \n4"
    BPOE = CallXltail("BPOE", Array(losses, threshold, weights, lower))
End Function

Public Function BPOECI(losses As Variant, threshold As Variant, Optional confidence As Variant, Optional replicates As Variant, Optional seed As Variant, Optional method As Variant) As Variant
Attribute BPOECI.VB_Description = "Confidence intervals for the POE and the bPOE of observed losses."
Attribute BPOECI.VB_ProcData.VB_Invoke_Func = " \n4"
    BPOECI = CallXltail("BPOECI", Array(losses, threshold, confidence, replicates, seed, method))
End Function

Public Function BPOEFRONTIER(scenarios As Variant, threshold As Variant, Optional probabilities As Variant, Optional minimums As Variant, Optional maximums As Variant) As Variant
Attribute BPOEFRONTIER.VB_Description = "The price of safety: for nine limits on bPOE, the least expected loss, the bPOE reached and the weights."
Attribute BPOEFRONTIER.VB_ProcData.VB_Invoke_Func = " \n4"
    BPOEFRONTIER = CallXltail("BPOEFRONTIER", Array(scenarios, threshold, probabilities, minimums, maximums))
End Function

Public Function BPOELIMIT(scenarios As Variant, threshold As Variant, max_bpoe As Variant, Optional probabilities As Variant, Optional minimums As Variant, Optional maximums As Variant, Optional total As Variant, Optional constraints As Variant) As Variant
Attribute BPOELIMIT.VB_Description = "The mix of columns with the least expected loss whose bPOE is within a limit: both figures, then w1, w2, ..."
Attribute BPOELIMIT.VB_ProcData.VB_Invoke_Func = " \n4"
    BPOELIMIT = CallXltail("BPOELIMIT", Array(scenarios, threshold, max_bpoe, probabilities, minimums, maximums, total, constraints))
End Function

Public Function BPOEMIN(scenarios As Variant, threshold As Variant, Optional probabilities As Variant, Optional minimums As Variant, Optional maximums As Variant, Optional total As Variant, Optional constraints As Variant) As Variant
Attribute BPOEMIN.VB_Description = "The mix of columns whose loss has the least bPOE at the threshold: that bPOE, then the weights w1, w2, ..."
Attribute BPOEMIN.VB_ProcData.VB_Invoke_Func = " \n4"
    BPOEMIN = CallXltail("BPOEMIN", Array(scenarios, threshold, probabilities, minimums, maximums, total, constraints))
End Function

Public Function BPOEMIXES(scenarios As Variant, Optional threshold As Variant, Optional probabilities As Variant, Optional minimums As Variant, Optional maximums As Variant) As Variant
Attribute BPOEMIXES.VB_Description = "Three mixes side by side: equal weights, the least bPOE, and the least bPOE at the equal mix's expected loss."
Attribute BPOEMIXES.VB_ProcData.VB_Invoke_Func = " \n4"
    BPOEMIXES = CallXltail("BPOEMIXES", Array(scenarios, threshold, probabilities, minimums, maximums))
End Function

Public Function BPOETABLE(losses As Variant, thresholds As Variant, Optional weights As Variant) As Variant
Attribute BPOETABLE.VB_Description = "A table with a row for each threshold: POE, bPOE, their difference, and the split of the mean at bPOE's tail."
Attribute BPOETABLE.VB_ProcData.VB_Invoke_Func = " \n4"
    BPOETABLE = CallXltail("BPOETABLE", Array(losses, thresholds, weights))
End Function

Public Function BSL(losses As Variant, capacity As Variant, Optional weights As Variant) As Variant
Attribute BSL.VB_Description = "Buffered service level: one minus the bPOE at the capacity."
Attribute BSL.VB_ProcData.VB_Invoke_Func = " \n4"
    BSL = CallXltail("BSL", Array(losses, capacity, weights))
End Function

Public Function BURNCOST(years As Variant, losses As Variant, deductible As Variant, limit As Variant, Optional exposures As Variant, Optional reinstatements As Variant, Optional annual_deductible As Variant, Optional annual_limit As Variant, Optional expenses As Variant, Optional expense_basis As Variant) As Variant
Attribute BURNCOST.VB_Description = "A layer's burning cost: a row for each year, then the total. The columns are year, claims, layer loss, exposure, share reported, ultimate, ceded and rate."
Attribute BURNCOST.VB_ProcData.VB_Invoke_Func = " \n4"
    BURNCOST = CallXltail("BURNCOST", Array(years, losses, deductible, limit, exposures, reinstatements, annual_deductible, annual_limit, expenses, expense_basis))
End Function

Public Function CAPITALTABLE(scenarios As Variant, level As Variant, Optional probabilities As Variant, Optional threshold As Variant, Optional confidence As Variant) As Variant
Attribute CAPITALTABLE.VB_Description = "The capital that a total needs beyond its mean, and each segment's part: segment, mean, standalone VaR, standalone TVaR, co-TVaR, TVaR capital, VaR capital and share."
Attribute CAPITALTABLE.VB_ProcData.VB_Invoke_Func = " \n4"
    CAPITALTABLE = CallXltail("CAPITALTABLE", Array(scenarios, level, probabilities, threshold, confidence))
End Function

Public Function CATDRIVERS(losses As Variant, labels As Variant, level As Variant, most As Variant, Optional rates As Variant, Optional sds As Variant, Optional exposures As Variant, Optional periods As Variant, Optional total_years As Variant, Optional events As Variant) As Variant
Attribute CATDRIVERS.VB_Description = "What drives either kind of loss table: label, average loss and co-TVaR, with the largest co-TVaR first."
Attribute CATDRIVERS.VB_ProcData.VB_Invoke_Func = " \n4"
    CATDRIVERS = CallXltail("CATDRIVERS", Array(losses, labels, level, most, rates, sds, exposures, periods, total_years, events))
End Function

Public Function CATSUMMARY(losses As Variant, Optional capital As Variant, Optional rates As Variant, Optional sds As Variant, Optional exposures As Variant, Optional periods As Variant, Optional total_years As Variant, Optional events As Variant) As Variant
Attribute CATSUMMARY.VB_Description = "Of either kind of loss table: average annual loss, sd, events a year, ELTRISK's figures at the capital, and a note."
Attribute CATSUMMARY.VB_ProcData.VB_Invoke_Func = " \n4"
    CATSUMMARY = CallXltail("CATSUMMARY", Array(losses, capital, rates, sds, exposures, periods, total_years, events))
End Function

Public Function CHARTPOINTS(x As Variant, y As Variant, points As Variant, Optional x_axis As Variant, Optional y_axis As Variant) As Variant
Attribute CHARTPOINTS.VB_Description = "A fixed number of points to feed a scatter chart: x and y, all numbers. It is for drawing, not for calculation."
Attribute CHARTPOINTS.VB_ProcData.VB_Invoke_Func = " \n4"
    CHARTPOINTS = CallXltail("CHARTPOINTS", Array(x, y, points, x_axis, y_axis))
End Function

Public Function CLAIMCHECK(losses As Variant, Optional dates As Variant, Optional first_year As Variant, Optional last_year As Variant, Optional reported_above As Variant, Optional deductibles As Variant, Optional limits As Variant, Optional paid As Variant, Optional further As Variant) As Variant
Attribute CLAIMCHECK.VB_Description = "Signs that claims are not what they are taken for. Each finding is a phrase, or blank, with a figure."
Attribute CLAIMCHECK.VB_ProcData.VB_Invoke_Func = " \n4"
    CLAIMCHECK = CallXltail("CLAIMCHECK", Array(losses, dates, first_year, last_year, reported_above, deductibles, limits, paid, further), usesDates:=True)
End Function

Public Function COTVAR(scenarios As Variant, level As Variant, Optional probabilities As Variant) As Variant
Attribute COTVAR.VB_Description = "Each segment's part of the total's TVaR: segment, co-TVaR, share and standalone TVaR."
Attribute COTVAR.VB_ProcData.VB_Invoke_Func = " \n4"
    COTVAR = CallXltail("COTVAR", Array(scenarios, level, probabilities))
End Function

Public Function COUNTCELLS(model As Variant, counts As Variant, Optional exposures As Variant) As Variant
Attribute COUNTCELLS.VB_Description = "The pooled cells of COUNTFIT's chi-square test: from, to (both included), and the years observed and expected."
Attribute COUNTCELLS.VB_ProcData.VB_Invoke_Func = " \n4"
    COUNTCELLS = CallXltail("COUNTCELLS", Array(model, counts, exposures))
End Function

Public Function COUNTFIT(counts As Variant, Optional family As Variant, Optional trials As Variant, Optional exposures As Variant) As Variant
Attribute COUNTFIT.VB_Description = "Fit a distribution to yearly counts by maximum likelihood: a fit table, with a chi-square test of the fit."
Attribute COUNTFIT.VB_ProcData.VB_Invoke_Func = " \n4"
    COUNTFIT = CallXltail("COUNTFIT", Array(counts, family, trials, exposures))
End Function

Public Function COUNTTREND(counts As Variant, Optional years As Variant, Optional exposures As Variant, Optional at As Variant) As Variant
Attribute COUNTTREND.VB_Description = "Fits steady growth to yearly counts. The top-left cell is the model of the count in the year priced."
Attribute COUNTTREND.VB_ProcData.VB_Invoke_Func = " \n4"
    COUNTTREND = CallXltail("COUNTTREND", Array(counts, years, exposures, at))
End Function

Public Function COVERYEARS(index As Variant, trigger As Variant, exit_value As Variant, Optional payout As Variant, Optional years As Variant, Optional at As Variant) As Variant
Attribute COVERYEARS.VB_Description = "Beside each cell of the index: its value once any trend is removed, and what it would have paid."
Attribute COVERYEARS.VB_ProcData.VB_Invoke_Func = " \n4"
    COVERYEARS = CallXltail("COVERYEARS", Array(index, trigger, exit_value, payout, years, at))
End Function

Public Function DATECHECK(dates As Variant, Optional first_year As Variant, Optional last_year As Variant) As Variant
Attribute DATECHECK.VB_Description = "Signs that dates are not what they seem. Each finding is a sentence, or blank, with the position of its cell."
Attribute DATECHECK.VB_ProcData.VB_Invoke_Func = " \n4"
    DATECHECK = CallXltail("DATECHECK", Array(dates, first_year, last_year), usesDates:=True)
End Function

Public Function DATEGROUPS(dates As Variant, by As Variant, Optional last_year As Variant) As Variant
Attribute DATEGROUPS.VB_Description = "A column with each date's decade (its first year), year or month (1 to 12): groups for GROUPRISK."
Attribute DATEGROUPS.VB_ProcData.VB_Invoke_Func = " \n4"
    DATEGROUPS = CallXltail("DATEGROUPS", Array(dates, by, last_year), usesDates:=True)
End Function

Public Function DESIGNLEVEL(maxima As Variant, covariate As Variant, future As Variant, Optional risk As Variant, Optional form As Variant, Optional confidence As Variant) As Variant
Attribute DESIGNLEVEL.VB_Description = "The design-life level: the one that is passed with a chosen chance over some future years, with its interval."
Attribute DESIGNLEVEL.VB_ProcData.VB_Invoke_Func = " \n4"
    DESIGNLEVEL = CallXltail("DESIGNLEVEL", Array(maxima, covariate, future, risk, form, confidence))
End Function

Public Function ELTCURVE(rates As Variant, means As Variant, Optional years As Variant, Optional sds As Variant, Optional exposures As Variant, Optional deductible As Variant, Optional limit As Variant, Optional events As Variant) As Variant
Attribute ELTCURVE.VB_Description = "The curves of an event loss table, with no simulation: years, OEP, OEP TVaR, AEP and AEP TVaR."
Attribute ELTCURVE.VB_ProcData.VB_Invoke_Func = " \n4"
    ELTCURVE = CallXltail("ELTCURVE", Array(rates, means, years, sds, exposures, deductible, limit, events))
End Function

Public Function ELTRISK(rates As Variant, means As Variant, thresholds As Variant, Optional sds As Variant, Optional exposures As Variant, Optional deductible As Variant, Optional limit As Variant, Optional events As Variant) As Variant
Attribute ELTRISK.VB_Description = "The chances of passing an amount, from an event loss table: threshold, OEP POE, OEP bPOE, AEP POE, AEP bPOE and stop loss."
Attribute ELTRISK.VB_ProcData.VB_Invoke_Func = " \n4"
    ELTRISK = CallXltail("ELTRISK", Array(rates, means, thresholds, sds, exposures, deductible, limit, events))
End Function

Public Function ELTYEARS(rates As Variant, means As Variant, total_years As Variant, Optional sds As Variant, Optional exposures As Variant, Optional deductible As Variant, Optional limit As Variant, Optional events As Variant, Optional seed As Variant) As Variant
Attribute ELTYEARS.VB_Description = "Simulated years from an event loss table, a row for each: year, total and largest."
Attribute ELTYEARS.VB_ProcData.VB_Invoke_Func = " \n4"
    ELTYEARS = CallXltail("ELTYEARS", Array(rates, means, total_years, sds, exposures, deductible, limit, events, seed))
End Function

Public Function EXPECTEDCOUNTS(model As Variant, data As Variant, edges As Variant) As Variant
Attribute EXPECTEDCOUNTS.VB_Description = "A table of observed and expected counts between each edge and the next. A bin includes its upper edge."
Attribute EXPECTEDCOUNTS.VB_ProcData.VB_Invoke_Func = " \n4"
    EXPECTEDCOUNTS = CallXltail("EXPECTEDCOUNTS", Array(model, data, edges))
End Function

Public Function EXPECTEDEXCESS(losses As Variant, deductible As Variant, Optional limit As Variant, Optional weights As Variant, Optional reported_above As Variant, Optional capped_at As Variant) As Variant
Attribute EXPECTEDEXCESS.VB_Description = "The expected loss to a layer above a deductible: its net premium."
Attribute EXPECTEDEXCESS.VB_ProcData.VB_Invoke_Func = " \n4"
    EXPECTEDEXCESS = CallXltail("EXPECTEDEXCESS", Array(losses, deductible, limit, weights, reported_above, capped_at))
End Function

Public Function EXPOSURERATE(profile As Variant, loss_ratio As Variant, curve As Variant, deductible As Variant, limit As Variant) As Variant
Attribute EXPOSURERATE.VB_Description = "A layer's exposure rating: a row for each band, then the total. The columns are band, policy limit, premium, share in layer, expected loss and expected count."
Attribute EXPOSURERATE.VB_ProcData.VB_Invoke_Func = " \n4"
    EXPOSURERATE = CallXltail("EXPOSURERATE", Array(profile, loss_ratio, curve, deductible, limit))
End Function

Public Function FITCOMPARE(losses As Variant, Optional families As Variant, Optional reported_above As Variant, Optional capped_at As Variant) As Variant
Attribute FITCOMPARE.VB_Description = "Fits several families to the losses and ranks them, least AIC first, with KS and Anderson-Darling distances."
Attribute FITCOMPARE.VB_ProcData.VB_Invoke_Func = " \n4"
    FITCOMPARE = CallXltail("FITCOMPARE", Array(losses, families, reported_above, capped_at))
End Function

Public Function FITTEST(losses As Variant, family As Variant, Optional threshold As Variant, Optional replicates As Variant, Optional seed As Variant, Optional reported_above As Variant, Optional capped_at As Variant) As Variant
Attribute FITTEST.VB_Description = "Kolmogorov-Smirnov and Anderson-Darling tests of a fitted family. A small p-value is evidence against it."
Attribute FITTEST.VB_ProcData.VB_Invoke_Func = " \n4"
    FITTEST = CallXltail("FITTEST", Array(losses, family, threshold, replicates, seed, reported_above, capped_at))
End Function

Public Function GEVBAYES(maxima As Variant, Optional years As Variant, Optional confidence As Variant) As Variant
Attribute GEVBAYES.VB_Description = "Posterior medians and credible bounds for the GEV's parameters and return levels, and the predictive levels."
Attribute GEVBAYES.VB_ProcData.VB_Invoke_Func = " \n4"
    GEVBAYES = CallXltail("GEVBAYES", Array(maxima, years, confidence))
End Function

Public Function GEVBOOT(maxima As Variant, Optional method As Variant, Optional replicates As Variant, Optional seed As Variant, Optional fit As Variant) As Variant
Attribute GEVBOOT.VB_Description = "The refitted loc, scale and shape of each replicate behind GEVCI. A replicate with no fit reads NA."
Attribute GEVBOOT.VB_ProcData.VB_Invoke_Func = " \n4"
    GEVBOOT = CallXltail("GEVBOOT", Array(maxima, method, replicates, seed, fit))
End Function

Public Function GEVCI(maxima As Variant, Optional years As Variant, Optional method As Variant, Optional confidence As Variant, Optional replicates As Variant, Optional seed As Variant, Optional fit As Variant) As Variant
Attribute GEVCI.VB_Description = "Confidence intervals for the GEV's parameters and return levels."
Attribute GEVCI.VB_ProcData.VB_Invoke_Func = " \n4"
    GEVCI = CallXltail("GEVCI", Array(maxima, years, method, confidence, replicates, seed, fit))
End Function

Public Function GEVFIT(maxima As Variant, Optional method As Variant) As Variant
Attribute GEVFIT.VB_Description = "Fits the generalised extreme-value distribution to maxima. The fit table's top-left cell is the model."
Attribute GEVFIT.VB_ProcData.VB_Invoke_Func = " \n4"
    GEVFIT = CallXltail("GEVFIT", Array(maxima, method))
End Function

Public Function GEVPERIODCI(maxima As Variant, x As Variant, Optional method As Variant, Optional confidence As Variant, Optional replicates As Variant, Optional seed As Variant, Optional fit As Variant) As Variant
Attribute GEVPERIODCI.VB_Description = "How rare an event is: confidence intervals for its yearly probability and its return period under a GEV."
Attribute GEVPERIODCI.VB_ProcData.VB_Invoke_Func = " \n4"
    GEVPERIODCI = CallXltail("GEVPERIODCI", Array(maxima, x, method, confidence, replicates, seed, fit))
End Function

Public Function GEVTREND(maxima As Variant, covariate As Variant, Optional form As Variant, Optional at As Variant) As Variant
Attribute GEVTREND.VB_Description = "Fits a GEV with a trend. The top-left cell is the ordinary gev at one value of the covariate, such as today."
Attribute GEVTREND.VB_ProcData.VB_Invoke_Func = " \n4"
    GEVTREND = CallXltail("GEVTREND", Array(maxima, covariate, form, at))
End Function

Public Function GEVTRENDCI(maxima As Variant, covariate As Variant, Optional form As Variant, Optional at As Variant, Optional years As Variant, Optional confidence As Variant) As Variant
Attribute GEVTRENDCI.VB_Description = "Profile-likelihood intervals under a trend: for the parameters, the two slopes and the return levels."
Attribute GEVTRENDCI.VB_ProcData.VB_Invoke_Func = " \n4"
    GEVTRENDCI = CallXltail("GEVTRENDCI", Array(maxima, covariate, form, at, years, confidence))
End Function

Public Function GEVTRENDRATIO(maxima As Variant, covariate As Variant, x As Variant, before As Variant, after As Variant, Optional form As Variant, Optional confidence As Variant) As Variant
Attribute GEVTRENDRATIO.VB_Description = "How much likelier an event has become: its yearly probability before and after, and their ratio, with intervals."
Attribute GEVTRENDRATIO.VB_ProcData.VB_Invoke_Func = " \n4"
    GEVTRENDRATIO = CallXltail("GEVTRENDRATIO", Array(maxima, covariate, x, before, after, form, confidence))
End Function

Public Function GKGAMMA(table As Variant) As Variant
Attribute GKGAMMA.VB_Description = "Goodman and Kruskal's gamma, from -1 to 1: do the rows and columns of a table of counts rise together?"
Attribute GKGAMMA.VB_ProcData.VB_Invoke_Func = " \n4"
    GKGAMMA = CallXltail("GKGAMMA", Array(table))
End Function

Public Function GPDCI(losses As Variant, Optional threshold As Variant, Optional levels As Variant, Optional method As Variant, Optional confidence As Variant, Optional replicates As Variant, Optional seed As Variant, Optional capped_at As Variant, Optional reported_above As Variant) As Variant
Attribute GPDCI.VB_Description = "Confidence intervals for the GPD's parameters, and for VaR and expected shortfall at each level."
Attribute GPDCI.VB_ProcData.VB_Invoke_Func = " \n4"
    GPDCI = CallXltail("GPDCI", Array(losses, threshold, levels, method, confidence, replicates, seed, capped_at, reported_above))
End Function

Public Function GPDES(losses As Variant, level As Variant, Optional threshold As Variant, Optional capped_at As Variant, Optional reported_above As Variant) As Variant
Attribute GPDES.VB_Description = "Expected shortfall, which is TVaR, from a GPD fitted to the tail of the losses."
Attribute GPDES.VB_ProcData.VB_Invoke_Func = " \n4"
    GPDES = CallXltail("GPDES", Array(losses, level, threshold, capped_at, reported_above))
End Function

Public Function GPDFIT(losses As Variant, Optional threshold As Variant, Optional method As Variant, Optional capped_at As Variant, Optional reported_above As Variant) As Variant
Attribute GPDFIT.VB_Description = "Fits the generalised Pareto distribution to the losses above a threshold. The top-left cell is the model."
Attribute GPDFIT.VB_ProcData.VB_Invoke_Func = " \n4"
    GPDFIT = CallXltail("GPDFIT", Array(losses, threshold, method, capped_at, reported_above))
End Function

Public Function GPDSTABILITY(losses As Variant, Optional thresholds As Variant, Optional reported_above As Variant, Optional capped_at As Variant) As Variant
Attribute GPDSTABILITY.VB_Description = "The GPD's shape and modified scale above each threshold, with 95% bands. Both are level where a GPD holds."
Attribute GPDSTABILITY.VB_ProcData.VB_Invoke_Func = " \n4"
    GPDSTABILITY = CallXltail("GPDSTABILITY", Array(losses, thresholds, reported_above, capped_at))
End Function

Public Function GPDTHRESHOLD(losses As Variant, Optional rule As Variant, Optional capped_at As Variant, Optional reported_above As Variant) As Variant
Attribute GPDTHRESHOLD.VB_Description = "The threshold used when none is given: about the largest n^(2/3) losses exceed it, or fewer if no GPD fits."
Attribute GPDTHRESHOLD.VB_ProcData.VB_Invoke_Func = " \n4"
    GPDTHRESHOLD = CallXltail("GPDTHRESHOLD", Array(losses, rule, capped_at, reported_above))
End Function

Public Function GPDVAR(losses As Variant, level As Variant, Optional threshold As Variant, Optional capped_at As Variant, Optional reported_above As Variant) As Variant
Attribute GPDVAR.VB_Description = "Value at risk from a GPD fitted to the tail of the losses. GPDCI gives its interval."
Attribute GPDVAR.VB_ProcData.VB_Invoke_Func = " \n4"
    GPDVAR = CallXltail("GPDVAR", Array(losses, level, threshold, capped_at, reported_above))
End Function

Public Function GROUPRISK(losses As Variant, groups As Variant, level As Variant, Optional min_count As Variant, Optional weights As Variant, Optional pool As Variant) As Variant
Attribute GROUPRISK.VB_Description = "A table with a row for each group: its count, VaR, TVaR and expected excess over VaR, and a note if it is small."
Attribute GROUPRISK.VB_ProcData.VB_Invoke_Func = " \n4"
    GROUPRISK = CallXltail("GROUPRISK", Array(losses, groups, level, min_count, weights, pool))
End Function

Public Function GROUPTOTALS(dates As Variant, losses As Variant, groups As Variant, Optional first_year As Variant, Optional last_year As Variant, Optional min_count As Variant) As Variant
Attribute GROUPTOTALS.VB_Description = "A table of annual totals with a row for each year and a column for each group: scenarios for BPOEMIXES."
Attribute GROUPTOTALS.VB_ProcData.VB_Invoke_Func = " \n4"
    GROUPTOTALS = CallXltail("GROUPTOTALS", Array(dates, losses, groups, first_year, last_year, min_count), usesDates:=True)
End Function

Public Function IIDTESTS(dates As Variant, losses As Variant, Optional pool_from As Variant, Optional listing As Variant) As Variant
Attribute IIDTESTS.VB_Description = "A table of rank tests that losses are alike, independent of one another, and independent of their number."
Attribute IIDTESTS.VB_ProcData.VB_Invoke_Func = " \n4"
    IIDTESTS = CallXltail("IIDTESTS", Array(dates, losses, pool_from, listing), usesDates:=True)
End Function

Public Function INDEXPRICE(index As Variant, trigger As Variant, exit_value As Variant, Optional payout As Variant, Optional family As Variant, Optional years As Variant, Optional at As Variant, Optional confidence As Variant) As Variant
Attribute INDEXPRICE.VB_Description = "The expected payout of a parametric cover, by burn analysis and from a model, with an interval and no loading."
Attribute INDEXPRICE.VB_ProcData.VB_Invoke_Func = " \n4"
    INDEXPRICE = CallXltail("INDEXPRICE", Array(index, trigger, exit_value, payout, family, years, at, confidence))
End Function

Public Function INFLATE(dates As Variant, losses As Variant, index_table As Variant, to_year As Variant) As Variant
Attribute INFLATE.VB_Description = "The losses in one year's money: each times the index of that year over the index of its own."
Attribute INFLATE.VB_ProcData.VB_Invoke_Func = " \n4"
    INFLATE = CallXltail("INFLATE", Array(dates, losses, index_table, to_year), usesDates:=True)
End Function

Public Function JOINTSAMPLE(lines As Variant, Optional correlations As Variant, Optional n As Variant, Optional df As Variant, Optional seed As Variant) As Variant
Attribute JOINTSAMPLE.VB_Description = "Scenarios for several lines together: their headings, then n equally likely rows, for CAPITALTABLE, COTVAR or BPOEMIN."
Attribute JOINTSAMPLE.VB_ProcData.VB_Invoke_Func = " \n4"
    JOINTSAMPLE = CallXltail("JOINTSAMPLE", Array(lines, correlations, n, df, seed))
End Function

Public Function KAPLANMEIER(losses As Variant, Optional reported_above As Variant, Optional capped_at As Variant, Optional confidence As Variant, Optional max_rows As Variant) As Variant
Attribute KAPLANMEIER.VB_Description = "A table of each distinct uncapped loss with the chance of a larger one, allowing for thresholds and caps."
Attribute KAPLANMEIER.VB_ProcData.VB_Invoke_Func = " \n4"
    KAPLANMEIER = CallXltail("KAPLANMEIER", Array(losses, reported_above, capped_at, confidence, max_rows))
End Function

Public Function LAYERCLAIMS(tower As Variant, losses As Variant, Optional dates As Variant, Optional years As Variant, Optional inflation As Variant, Optional deductibles As Variant, Optional limits As Variant, Optional paid As Variant, Optional expenses As Variant, Optional expense_basis As Variant, Optional most As Variant, Optional table As Variant, Optional exposures As Variant, Optional shares As Variant) As Variant
Attribute LAYERCLAIMS.VB_Description = "The claims of a listing that come near a tower once they are trended, the largest first, as the listing has them."
Attribute LAYERCLAIMS.VB_ProcData.VB_Invoke_Func = " \n4"
    LAYERCLAIMS = CallXltail("LAYERCLAIMS", Array(tower, losses, dates, years, inflation, deductibles, limits, paid, expenses, expense_basis, most, table, exposures, shares), usesDates:=True)
End Function

Public Function LOGLIK(model As Variant, data As Variant, Optional reported_above As Variant, Optional capped_at As Variant) As Variant
Attribute LOGLIK.VB_Description = "The log-likelihood of the data under the model."
Attribute LOGLIK.VB_ProcData.VB_Invoke_Func = " \n4"
    LOGLIK = CallXltail("LOGLIK", Array(model, data, reported_above, capped_at))
End Function

Public Function LOSSESUSED(losses As Variant, Optional dates As Variant, Optional first_year As Variant, Optional last_year As Variant, Optional index_years As Variant, Optional index_values As Variant, Optional to_year As Variant, Optional trend As Variant, Optional reported_above As Variant, Optional deductibles As Variant, Optional limits As Variant, Optional paid As Variant, Optional column As Variant) As Variant
Attribute LOSSESUSED.VB_Description = "The losses that a study fits: those above zero and within the years given, ground-up and in one year's money."
Attribute LOSSESUSED.VB_ProcData.VB_Invoke_Func = " \n4"
    LOSSESUSED = CallXltail("LOSSESUSED", Array(losses, dates, first_year, last_year, index_years, index_values, to_year, trend, reported_above, deductibles, limits, paid, column), usesDates:=True)
End Function

Public Function LOSSFIT(losses As Variant, family As Variant, Optional reported_above As Variant, Optional capped_at As Variant) As Variant
Attribute LOSSFIT.VB_Description = "Fits a severity or composite family by maximum likelihood. The fit table's top-left cell is the model."
Attribute LOSSFIT.VB_ProcData.VB_Invoke_Func = " \n4"
    LOSSFIT = CallXltail("LOSSFIT", Array(losses, family, reported_above, capped_at))
End Function

Public Function LOSSMEAN(losses As Variant, Optional weights As Variant, Optional reported_above As Variant, Optional capped_at As Variant) As Variant
Attribute LOSSMEAN.VB_Description = "The mean of the losses or of the model."
Attribute LOSSMEAN.VB_ProcData.VB_Invoke_Func = " \n4"
    LOSSMEAN = CallXltail("LOSSMEAN", Array(losses, weights, reported_above, capped_at))
End Function

Public Function LOSSMODELS(losses As Variant, Optional family As Variant, Optional threshold As Variant, Optional reported_above As Variant, Optional capped_at As Variant, Optional shape_mean As Variant, Optional shape_sd As Variant) As Variant
Attribute LOSSMODELS.VB_Description = "FITCOMPARE's table with the best splice among the families, and whether each is plausible. The first is used."
Attribute LOSSMODELS.VB_ProcData.VB_Invoke_Func = " \n4"
    LOSSMODELS = CallXltail("LOSSMODELS", Array(losses, family, threshold, reported_above, capped_at, shape_mean, shape_sd))
End Function

Public Function LOSSSD(losses As Variant, Optional weights As Variant) As Variant
Attribute LOSSSD.VB_Description = "The standard deviation of the losses or of the model. For numbers it divides by n, as STDEV.P does."
Attribute LOSSSD.VB_ProcData.VB_Invoke_Func = " \n4"
    LOSSSD = CallXltail("LOSSSD", Array(losses, weights))
End Function

Public Function LOSSSUMMARY(data As Variant) As Variant
Attribute LOSSSUMMARY.VB_Description = "A table of summary statistics: n, mean, sd, extremes, quartiles, skewness, kurtosis and the Jarque-Bera test."
Attribute LOSSSUMMARY.VB_ProcData.VB_Invoke_Func = " \n4"
    LOSSSUMMARY = CallXltail("LOSSSUMMARY", Array(data))
End Function

Public Function LOWERTVAR(losses As Variant, level As Variant, Optional weights As Variant) As Variant
Attribute LOWERTVAR.VB_Description = "The average of the lowest fraction of outcomes given by the level."
Attribute LOWERTVAR.VB_ProcData.VB_Invoke_Func = " \n4"
    LOWERTVAR = CallXltail("LOWERTVAR", Array(losses, level, weights))
End Function

Public Function LTVAR(losses As Variant, level As Variant, cap As Variant, Optional weights As Variant, Optional reported_above As Variant, Optional capped_at As Variant) As Variant
Attribute LTVAR.VB_Description = "Limited tail value at risk: TVaR with each loss capped. It is finite even when the mean is not."
Attribute LTVAR.VB_ProcData.VB_Invoke_Func = " \n4"
    LTVAR = CallXltail("LTVAR", Array(losses, level, cap, weights, reported_above, capped_at))
End Function

Public Function MEANEXCESS(losses As Variant, Optional thresholds As Variant, Optional reported_above As Variant, Optional capped_at As Variant) As Variant
Attribute MEANEXCESS.VB_Description = "The mean excess over each threshold, with a 95% band. It is a straight line where a GPD holds."
Attribute MEANEXCESS.VB_ProcData.VB_Invoke_Func = " \n4"
    MEANEXCESS = CallXltail("MEANEXCESS", Array(losses, thresholds, reported_above, capped_at))
End Function

Public Function MODELCDF(model As Variant, x As Variant) As Variant
Attribute MODELCDF.VB_Description = "The probability of a value at or below x."
Attribute MODELCDF.VB_ProcData.VB_Invoke_Func = " \n4"
    MODELCDF = CallXltail("MODELCDF", Array(model, x))
End Function

Public Function MODELPDF(model As Variant, x As Variant) As Variant
Attribute MODELPDF.VB_Description = "The model's density at x; for a count, the probability of exactly x."
Attribute MODELPDF.VB_ProcData.VB_Invoke_Func = " \n4"
    MODELPDF = CallXltail("MODELPDF", Array(model, x))
End Function

Public Function MODELSAMPLE(model As Variant, n As Variant, Optional seed As Variant) As Variant
Attribute MODELSAMPLE.VB_Description = "A column of n random values from the model, with no heading. Two columns with the same seed move together, so do not add them up: for several lines, use JOINTSAMPLE."
Attribute MODELSAMPLE.VB_ProcData.VB_Invoke_Func = " \n4"
    MODELSAMPLE = CallXltail("MODELSAMPLE", Array(model, n, seed))
End Function

Public Function NELSONAALEN(losses As Variant, Optional confidence As Variant, Optional max_rows As Variant) As Variant
Attribute NELSONAALEN.VB_Description = "A table of each distinct loss with the Nelson-Aalen cumulative hazard, its cdf, and a band for the whole cdf."
Attribute NELSONAALEN.VB_ProcData.VB_Invoke_Func = " \n4"
    NELSONAALEN = CallXltail("NELSONAALEN", Array(losses, confidence, max_rows))
End Function

Public Function PEAKS(dates As Variant, values As Variant, threshold As Variant, Optional gap_days As Variant) As Variant
Attribute PEAKS.VB_Description = "A table with the date and the peak of each run of values above a threshold, so that one storm counts once."
Attribute PEAKS.VB_ProcData.VB_Invoke_Func = " \n4"
    PEAKS = CallXltail("PEAKS", Array(dates, values, threshold, gap_days), usesDates:=True)
End Function

Public Function PEAKSTUDY(dates As Variant, values As Variant, Optional threshold As Variant, Optional gap_days As Variant, Optional design_period As Variant, Optional years As Variant, Optional confidence As Variant, Optional start_month As Variant, Optional lowest As Variant, Optional first_day As Variant, Optional last_day As Variant, Optional days As Variant, Optional combined As Variant, Optional first_year As Variant, Optional last_year As Variant) As Variant
Attribute PEAKSTUDY.VB_Description = "POTFIT on the season, the multi-day totals and the years of ANNUALSERIES, with what judges its threshold."
Attribute PEAKSTUDY.VB_ProcData.VB_Invoke_Func = " \n4"
    PEAKSTUDY = CallXltail("PEAKSTUDY", Array(dates, values, threshold, gap_days, design_period, years, confidence, start_month, lowest, first_day, last_day, days, combined, first_year, last_year), usesDates:=True)
End Function

Public Function POE(losses As Variant, threshold As Variant, Optional weights As Variant, Optional reported_above As Variant, Optional capped_at As Variant) As Variant
Attribute POE.VB_Description = "Probability of exceedance: the chance of a loss strictly above the threshold."
Attribute POE.VB_ProcData.VB_Invoke_Func = " \n4"
    POE = CallXltail("POE", Array(losses, threshold, weights, reported_above, capped_at))
End Function

Public Function POLICYPROFILE(severity As Variant, losses As Variant, Optional reported_above As Variant, Optional deductibles As Variant, Optional limits As Variant, Optional premiums As Variant, Optional curve As Variant, Optional most As Variant) As Variant
Attribute POLICYPROFILE.VB_Description = "The profile on which to price a severity: policy limit, share of the losses and policy deductible."
Attribute POLICYPROFILE.VB_ProcData.VB_Invoke_Func = " \n4"
    POLICYPROFILE = CallXltail("POLICYPROFILE", Array(severity, losses, reported_above, deductibles, limits, premiums, curve, most))
End Function

Public Function POTFIT(dates As Variant, values As Variant, Optional threshold As Variant, Optional gap_days As Variant, Optional years As Variant, Optional confidence As Variant) As Variant
Attribute POTFIT.VB_Description = "Return levels, with intervals, from the peaks of a daily series over a threshold. One storm counts once."
Attribute POTFIT.VB_ProcData.VB_Invoke_Func = " \n4"
    POTFIT = CallXltail("POTFIT", Array(dates, values, threshold, gap_days, years, confidence), usesDates:=True)
End Function

Public Function QQTABLE(model As Variant, data As Variant, Optional reported_above As Variant, Optional capped_at As Variant) As Variant
Attribute QQTABLE.VB_Description = "A table for Q-Q and P-P plots: each value, smallest first, with the model's quantile, both cdfs and their gap."
Attribute QQTABLE.VB_ProcData.VB_Invoke_Func = " \n4"
    QQTABLE = CallXltail("QQTABLE", Array(model, data, reported_above, capped_at))
End Function

Public Function REPORTEDSHARES(severity As Variant, dates As Variant, losses As Variant, reported_above As Variant, years As Variant, inflation As Variant, Optional next_inflation As Variant, Optional overall As Variant) As Variant
Attribute REPORTEDSHARES.VB_Description = "The share of each year's losses that passed their thresholds, and in the column `next` that of the year priced."
Attribute REPORTEDSHARES.VB_ProcData.VB_Invoke_Func = " \n4"
    REPORTEDSHARES = CallXltail("REPORTEDSHARES", Array(severity, dates, losses, reported_above, years, inflation, next_inflation, overall), usesDates:=True)
End Function

Public Function RETURNLEVEL(losses As Variant, years As Variant, Optional per_year As Variant) As Variant
Attribute RETURNLEVEL.VB_Description = "The level exceeded once in so many years on average."
Attribute RETURNLEVEL.VB_ProcData.VB_Invoke_Func = " \n4"
    RETURNLEVEL = CallXltail("RETURNLEVEL", Array(losses, years, per_year))
End Function

Public Function RETURNPERIOD(losses As Variant, x As Variant, Optional per_year As Variant) As Variant
Attribute RETURNPERIOD.VB_Description = "The average number of years between values above x."
Attribute RETURNPERIOD.VB_ProcData.VB_Invoke_Func = " \n4"
    RETURNPERIOD = CallXltail("RETURNPERIOD", Array(losses, x, per_year))
End Function

Public Function RISKTABLE(losses As Variant, levels As Variant, Optional weights As Variant) As Variant
Attribute RISKTABLE.VB_Description = "A table with a row for each level: VaR, TVaR, lower TVaR and the expected excess over VaR."
Attribute RISKTABLE.VB_ProcData.VB_Invoke_Func = " \n4"
    RISKTABLE = CallXltail("RISKTABLE", Array(losses, levels, weights))
End Function

Public Function SPLICEFIT(losses As Variant, Optional threshold As Variant, Optional body As Variant, Optional reported_above As Variant, Optional capped_at As Variant) As Variant
Attribute SPLICEFIT.VB_Description = "Fits a body to the losses up to a threshold and a GPD to those above it. The top-left cell is the model."
Attribute SPLICEFIT.VB_ProcData.VB_Invoke_Func = " \n4"
    SPLICEFIT = CallXltail("SPLICEFIT", Array(losses, threshold, body, reported_above, capped_at))
End Function

Public Function TAILMODEL(family As Variant, p1 As Variant, Optional p2 As Variant, Optional p3 As Variant, Optional p4 As Variant, Optional p5 As Variant, Optional p6 As Variant) As Variant
Attribute TAILMODEL.VB_Description = "Model text from a family's name and its parameters in cells."
Attribute TAILMODEL.VB_ProcData.VB_Invoke_Func = " \n4"
    TAILMODEL = CallXltail("TAILMODEL", Array(family, p1, p2, p3, p4, p5, p6))
End Function

Public Function TAILPREMIUM(losses As Variant, principle As Variant, loading As Variant) As Variant
Attribute TAILPREMIUM.VB_Description = "A premium: the mean plus a loading times the mean, the standard deviation or the variance; or a TVaR."
Attribute TAILPREMIUM.VB_ProcData.VB_Invoke_Func = " \n4"
    TAILPREMIUM = CallXltail("TAILPREMIUM", Array(losses, principle, loading))
End Function

Public Function TAILTABLE(table As Variant, rows As Variant, Optional columns As Variant) As Variant
Attribute TAILTABLE.VB_Description = "A table padded with blanks to a fixed number of rows, so that an array formula of that size never shows #N/A."
Attribute TAILTABLE.VB_ProcData.VB_Invoke_Func = " \n4"
    TAILTABLE = CallXltail("TAILTABLE", Array(table, rows, columns))
End Function

Public Function TAILVERSION() As Variant
Attribute TAILVERSION.VB_Description = "The version of xltail. Any answer shows that the spreadsheet can reach Python."
Attribute TAILVERSION.VB_ProcData.VB_Invoke_Func = " \n4"
    TAILVERSION = CallXltail("TAILVERSION", Array())
End Function

Public Function TAILWHY(Optional cell As Variant) As Variant
Attribute TAILWHY.VB_Description = "Why a cell shows an error, and the way out. With no cell, the latest reasons."
Attribute TAILWHY.VB_ProcData.VB_Invoke_Func = " \n4"
    TAILWHY = Explanation(cell)
End Function

Public Function TOWERCOSTS(tower As Variant, counts As Variant, severities As Variant, Optional profile As Variant) As Variant
Attribute TOWERCOSTS.VB_Description = "Each layer's expected ceded loss under each of several models: a column for each layer, and a row for each model."
Attribute TOWERCOSTS.VB_ProcData.VB_Invoke_Func = " \n4"
    TOWERCOSTS = CallXltail("TOWERCOSTS", Array(tower, counts, severities, profile))
End Function

Public Function TOWERTERMS(tower As Variant) As Variant
Attribute TOWERTERMS.VB_Description = "A tower's terms as they are understood, with a column for each layer."
Attribute TOWERTERMS.VB_ProcData.VB_Invoke_Func = " \n4"
    TOWERTERMS = CallXltail("TOWERTERMS", Array(tower))
End Function

Public Function TREATYNET(count As Variant, severity As Variant, deductible As Variant, limit As Variant, levels As Variant, Optional reinstatements As Variant, Optional annual_deductible As Variant, Optional annual_limit As Variant, Optional profile As Variant, Optional premium As Variant) As Variant
Attribute TREATYNET.VB_Description = "A year's total before and after a layer: level, gross VaR, gross TVaR, net VaR and net TVaR."
Attribute TREATYNET.VB_ProcData.VB_Invoke_Func = " \n4"
    TREATYNET = CallXltail("TREATYNET", Array(count, severity, deductible, limit, levels, reinstatements, annual_deductible, annual_limit, profile, premium))
End Function

Public Function TREATYPRICE(count As Variant, severity As Variant, deductible As Variant, limit As Variant, Optional reinstatements As Variant, Optional annual_deductible As Variant, Optional annual_limit As Variant, Optional profile As Variant) As Variant
Attribute TREATYPRICE.VB_Description = "The price of a layer with annual terms: expected ceded, sd, premium, rate on line, loss on line, attachment and exhaustion. The top-left cell is the model of a year's ceded total."
Attribute TREATYPRICE.VB_ProcData.VB_Invoke_Func = " \n4"
    TREATYPRICE = CallXltail("TREATYPRICE", Array(count, severity, deductible, limit, reinstatements, annual_deductible, annual_limit, profile))
End Function

Public Function TREATYTOWER(tower As Variant, losses As Variant, Optional levels As Variant, Optional capacity As Variant, Optional rates As Variant, Optional sds As Variant, Optional exposures As Variant, Optional periods As Variant, Optional total_years As Variant, Optional events As Variant, Optional premiums As Variant) As Variant
Attribute TREATYTOWER.VB_Description = "A tower of layers: a column for the gross, one for the net of them all, and one for each layer."
Attribute TREATYTOWER.VB_ProcData.VB_Invoke_Func = " \n4"
    TREATYTOWER = CallXltail("TREATYTOWER", Array(tower, losses, levels, capacity, rates, sds, exposures, periods, total_years, events, premiums))
End Function

Public Function TRENDTEST(values As Variant) As Variant
Attribute TRENDTEST.VB_Description = "The Mann-Kendall test for a trend. The statistic is positive for a rise, and a small p-value is evidence of one."
Attribute TRENDTEST.VB_ProcData.VB_Invoke_Func = " \n4"
    TRENDTEST = CallXltail("TRENDTEST", Array(values))
End Function

Public Function TVAR(losses As Variant, level As Variant, Optional weights As Variant, Optional reported_above As Variant, Optional capped_at As Variant) As Variant
Attribute TVAR.VB_Description = "Tail value at risk, also called CVaR and expected shortfall: the average of the worst 1 - level of outcomes."
Attribute TVAR.VB_ProcData.VB_Invoke_Func = " \n4"
    TVAR = CallXltail("TVAR", Array(losses, level, weights, reported_above, capped_at))
End Function

Public Function VALUEATRISK(losses As Variant, level As Variant, Optional weights As Variant, Optional interpolate As Variant, Optional reported_above As Variant, Optional capped_at As Variant) As Variant
Attribute VALUEATRISK.VB_Description = "Value at risk: the smallest loss that is not exceeded with probability at least the level."
Attribute VALUEATRISK.VB_ProcData.VB_Invoke_Func = " \n4"
    VALUEATRISK = CallXltail("VALUEATRISK", Array(losses, level, weights, interpolate, reported_above, capped_at))
End Function

Public Function WEATHERINDEX(dates As Variant, values As Variant, statistic As Variant, Optional days As Variant, Optional first_day As Variant, Optional last_day As Variant, Optional base_value As Variant, Optional min_share As Variant) As Variant
Attribute WEATHERINDEX.VB_Description = "A table of each season's weather index, such as its wettest three days, its degree days or its longest dry run."
Attribute WEATHERINDEX.VB_ProcData.VB_Invoke_Func = " \n4"
    WEATHERINDEX = CallXltail("WEATHERINDEX", Array(dates, values, statistic, days, first_day, last_day, base_value, min_share), usesDates:=True)
End Function

Public Function YLTCURVE(periods As Variant, losses As Variant, total_years As Variant, Optional years As Variant, Optional events As Variant, Optional ranking As Variant, Optional confidence As Variant, Optional samples As Variant) As Variant
Attribute YLTCURVE.VB_Description = "The curves of a year loss table: years, OEP, OEP TVaR, AEP and AEP TVaR."
Attribute YLTCURVE.VB_ProcData.VB_Invoke_Func = " \n4"
    YLTCURVE = CallXltail("YLTCURVE", Array(periods, losses, total_years, years, events, ranking, confidence, samples))
End Function

Public Function YLTYEARS(periods As Variant, losses As Variant, total_years As Variant, Optional events As Variant, Optional deductible As Variant, Optional limit As Variant) As Variant
Attribute YLTYEARS.VB_Description = "A year loss table as one row for every year, the empty ones too: year, total and largest."
Attribute YLTYEARS.VB_ProcData.VB_Invoke_Func = " \n4"
    YLTYEARS = CallXltail("YLTYEARS", Array(periods, losses, total_years, events, deductible, limit))
End Function
